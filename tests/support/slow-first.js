const { default: Sequencer } = require("@jest/test-sequencer");

/** The sweeps, then whatever starts Pulumi, then the rest. */
const rank = ({ context }) => ({ sweep: 0, direct: 2 })[context.config.displayName.name] ?? 1;

/** In a fresh clone jest goes by file size, so a short file that takes minutes would come last, and run alone. */
module.exports = class extends Sequencer {
  async sort(tests) {
    return (await super.sort(tests)).toSorted((a, b) => rank(a) - rank(b));
  }
};
