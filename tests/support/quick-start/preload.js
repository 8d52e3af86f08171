// Every Node process of a test starts with this file. Loading @pulumi/pulumi is most of such a process's work,
// and two thirds of that go to the compiler and to npm's library, which only its serializer uses.
const Module = require("node:module");
const onFirstUse = require("./on-first-use");

const RARELY_USED = ["../../typescript-shim", "@npmcli/arborist"];

const load = Module.prototype.require;
Module.prototype.require = function (name) {
  return RARELY_USED.includes(name) ? onFirstUse(() => load.call(this, name)) : load.call(this, name);
};
