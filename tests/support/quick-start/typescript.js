module.exports = require("./on-first-use")(() => require("typescript"));
