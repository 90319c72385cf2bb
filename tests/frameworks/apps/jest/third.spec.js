require("@soloist/actors").configure({ threads: 0 });
require("./basics.js")(false);
