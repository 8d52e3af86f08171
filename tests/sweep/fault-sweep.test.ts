import { aaa } from "../support/programs";
import { FAULTS, type Phase, sweep } from "../support/sweep";

const updated = aaa({ servers: { s1: { secretKey: "next" } }, group: { deadTime: 1 }, https: { useLocal: "AFTER" } });
const LIFECYCLE: Phase[] = [
  { run: (stack) => stack.up(aaa()), deployments: 1 },
  { run: (stack) => stack.up(updated), deployments: 1 },
  { run: (stack) => stack.destroy(), deployments: 3 },
];

describe.each([true, false])("where an undone edit stays pending: %s", (stays) => {
  test.each(FAULTS)("the run itself converges after %s on any one request", (fault) => sweep(LIFECYCLE, fault, stays));
});
