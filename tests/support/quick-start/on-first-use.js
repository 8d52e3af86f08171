/** Takes a module's place, and loads it only when something of it is used. */
module.exports = function onFirstUse(load) {
  let loaded;
  // With this mark, TypeScript's `import * as` takes the object as it is, and does not copy its properties.
  return new Proxy({}, { get: (_, name) => name === "__esModule" || (loaded ??= load())[name] });
};
