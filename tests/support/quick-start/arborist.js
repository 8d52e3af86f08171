module.exports = require("./on-first-use")(() => require("@npmcli/arborist/lib/index.js"));
