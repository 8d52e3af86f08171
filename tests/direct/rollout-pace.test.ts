// How many stacks of a rollout run at once.
import { availableParallelism } from "node:os";
import { setImmediate as settle } from "node:timers/promises";
import { type Limits, Waves } from "../../cli/commands/rollout/waves";
import { emptyReport, type StackReport } from "../../cli/project/stack-report";
import type { PhaseListener } from "../../cli/project/stack-runner";
import { NO_DISPLAY } from "../support/output";

const GB = 1e9;
const WRITE = { urn: "urn:pulumi:fw::project::pulumi-nodejs:dynamic/ftd:RadiusServer::s1", operation: "update" };
const DONE: StackReport = { ...emptyReport(), changes: [WRITE] };
const FAILED: StackReport = { ...DONE, errors: ["The job has failed."] };
const OFFLINE: StackReport = { ...emptyReport(), errors: ["No answer."], isOffline: true };

function withMemory(available: number, limit = 0) {
  jest.spyOn(process, "availableMemory").mockReturnValue(available);
  jest.spyOn(process, "constrainedMemory").mockReturnValue(limit);
}

beforeEach(() => withMemory(64 * GB));
afterEach(() => jest.restoreAllMocks());

/** A rollout whose updates start and end when the test says so. */
function rollout(count: number, limits: Partial<Limits> = {}) {
  const running: { onPhase: PhaseListener; end: (report: StackReport) => void }[] = [];
  const up = (_: string, onPhase: PhaseListener) => new Promise<StackReport>((end) => running.push({ onPhase, end }));
  const stacks = Array.from({ length: count }, (_, index) => `fw${index}`);
  const all = { canary: 1, parallel: 4, widens: true, maxFailures: 9, ...limits };
  const waves = new Waves(stacks, all, { up, preview: async () => DONE, isUnfinished: async () => false });
  void waves.apply(NO_DISPLAY);

  /** Lets all programs start that may, and then ends them together. Resolves to the size of each such round. */
  async function rounds(reportOf: (round: number, index: number) => StackReport = () => DONE) {
    const sizes: number[] = [];
    for (await settle(); running.length > 0; await settle()) {
      for (const { onPhase } of running) {
        onPhase("deploying");
        await settle();
      }
      const round = sizes.push(running.length) - 1;
      running.splice(0).forEach(({ end }, index) => end(reportOf(round, index)));
    }
    return sizes;
  }
  return { waves, running, rounds };
}

test("a rollout widens from the canary to four, and then doubles up to 32", async () => {
  const { waves, rounds } = rollout(100);

  expect(waves.describe()).toBe(
    "100 stacks to apply: 1 canary stack first, then 4 at a time, and more as they succeed, up to 32.",
  );
  expect(await rounds()).toEqual([1, 4, 8, 16, 32, 32, 7]);
});

test.each([
  [0, [4, 8, 8]],
  [2, [1, 1, 4, 8, 6]],
])("it does so after %d canaries too", async (canary, sizes) => {
  expect(await rollout(20, { canary }).rounds()).toEqual(sizes);
});

test("a given --parallel is the width, whatever the memory, and all of its stacks start at once", async () => {
  withMemory(1 * GB, 1 * GB);
  const { waves, running, rounds } = rollout(30, { canary: 0, parallel: 12, widens: false });
  await settle();

  expect(running).toHaveLength(12);
  expect(waves.describe()).toBe("30 stacks to apply: 12 at a time.");
  expect(await rounds()).toEqual([12, 12, 6]);
});

test("the first failure ends the widening", async () => {
  const sizes = await rollout(30).rounds((round, index) => (round === 2 && index === 0 ? FAILED : DONE));

  expect(sizes).toEqual([1, 4, 8, 8, 8, 1]);
});

test("with --keep-going, an offline firewall neither ends the widening nor adds to it", async () => {
  const { rounds } = rollout(26, { keepGoing: true });

  expect(await rounds((round, index) => (round === 1 && index === 0 ? OFFLINE : DONE))).toEqual([1, 4, 7, 14]);
});

test("stacks without a change do not widen it", async () => {
  expect(await rollout(9, { canary: 0 }).rounds(emptyReport)).toEqual([4, 4, 1]);
});

test.each([
  ["the available memory", 2.5 * GB, 0, "4 at a time, and more as they succeed, up to 6.", [1, 4, 6, 2]],
  ["a container's limit", 0.9 * GB, 1 * GB, "2 at a time.", [1, 2, 2, 2, 2, 2, 2]],
  ["memory that is full of caches", 0.1 * GB, 8 * GB, "4 at a time.", [1, 4, 4, 4]],
])("the width is bound by %s, and the plan says so", async (_, available, limit, words, sizes) => {
  withMemory(available, limit);
  const { waves, rounds } = rollout(13);

  expect(waves.describe()).toContain(`then ${words} The memory allows no more.`);
  expect(await rounds()).toEqual(sizes);
});

test("memory that runs short meanwhile ends the widening", async () => {
  const { rounds } = rollout(13);
  withMemory(0.1 * GB);

  expect(await rounds()).toEqual([1, 4, 4, 4]);
});

test("only a few programs start at once, and none that waits for that starts after Ctrl-C", async () => {
  const { waves, running, rounds } = rollout(30, { canary: 0, parallel: 20 });
  await settle();
  const few = running.length;
  waves.stop();

  expect(few).toBe(Math.min(availableParallelism() + 1, 8));
  expect(await rounds()).toEqual([few]);
});
