const { default: Sequencer } = require("@jest/test-sequencer");

const isQuick = ({ path }) => /tests\/direct\/(?!.*sweep)/.test(path);

/** In a fresh clone jest goes by file size, so a short file that takes minutes would come last, and run alone. */
module.exports = class extends Sequencer {
  async sort(tests) {
    return (await super.sort(tests)).toSorted((a, b) => isQuick(a) - isQuick(b));
  }
};
