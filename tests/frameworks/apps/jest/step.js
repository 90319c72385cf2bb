exports.step = () => 1;
