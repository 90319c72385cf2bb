require("./basics.js")(true);
