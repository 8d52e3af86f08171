const path = require("node:path");
const { pulumiFolder } = require("../../dist/tools/pulumi-cli/locate");

module.exports = async () => {
  process.env.PATH = `${await pulumiFolder()}${path.delimiter}${process.env.PATH}`;
};
