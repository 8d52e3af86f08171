// Usage: npm run bench -- [rounds] [words of the cases to run].... See docs/performance.md.
import { cpus } from "node:os";
import { FdmSimulator, type SimulatorOptions } from "../../simulator";
import { ADD_CASES, measureAdd } from "./add-cases";
import { BenchStack, PASSWORD, type Sample } from "./bench-stack";
import { FLEET_CASES, measureFleets } from "./fleet-cases";
import { median } from "./median";
import { measurePace, PACE_CASES } from "./pace-cases";
import type { Workload } from "./program";
import { measureReport, REPORT_CASE } from "./report-cases";

interface Case {
  name: string;
  firewalls: number;
  servers: number;
  latencyMs?: number;
  /** Other people's RADIUS servers on the firewall, and as many pending changes. */
  unrelated?: number;
  isParallel?: boolean;
}

const CASES: Case[] = [
  { name: "1 firewall, 2 servers", firewalls: 1, servers: 2 },
  { name: "1 firewall, 16 servers", firewalls: 1, servers: 16 },
  { name: "1 firewall, 100 unrelated", firewalls: 1, servers: 2, unrelated: 100 },
  { name: "1 firewall, 1,000 unrelated", firewalls: 1, servers: 2, unrelated: 1000 },
  { name: "10 firewalls, parallel diffs", firewalls: 10, servers: 2, latencyMs: 20, isParallel: true },
  { name: "10 firewalls, serial diffs", firewalls: 10, servers: 2, latencyMs: 20 },
  { name: "100 firewalls, parallel diffs", firewalls: 100, servers: 2, latencyMs: 20, isParallel: true },
  { name: "100 firewalls, serial diffs", firewalls: 100, servers: 2, latencyMs: 20 },
];

const ROUNDS = Number(process.argv[2] ?? 5);
const WORDS = process.argv.slice(3);
const DEPLOYMENT = "deployment";

function isChosen(name: string): boolean {
  return WORDS.length === 0 || WORDS.some((words) => name.includes(words));
}

/** Runs `use` with running simulators and a way to make stacks for them, and clears both away. */
async function withFirewalls(
  count: number,
  options: SimulatorOptions,
  use: (
    firewalls: FdmSimulator[],
    stack: (floor: Workload["floor"], servers: number) => Promise<BenchStack>,
  ) => Promise<void>,
): Promise<void> {
  const firewalls = await Promise.all(
    Array.from({ length: count }, () => FdmSimulator.start({ ...options, password: PASSWORD })),
  );
  const devices = firewalls.map(({ endpoint, fingerprint }) => ({ endpoint, fingerprint }));
  const stacks: BenchStack[] = [];
  try {
    await use(firewalls, async (floor, servers) => {
      stacks.unshift(await BenchStack.create({ floor, servers, devices }));
      return stacks[0]!;
    });
  } finally {
    for (const stack of stacks) stack.remove();
    await Promise.all(firewalls.map((firewall) => firewall.stop()));
  }
}

function measure({
  name,
  firewalls: count,
  servers,
  latencyMs,
  unrelated = 0,
  isParallel = false,
}: Case): Promise<void> {
  return withFirewalls(count, { latencyMs }, async (firewalls, makeStack) => {
    const floors = [await makeStack("plain", servers), await makeStack("stub", servers)];
    const ours = await makeStack(undefined, servers);
    const stacks = [...floors, ours];
    for (const firewall of firewalls) {
      for (let n = 0; n < unrelated; n++)
        firewall.add("radiusidentitysource", { name: `other-${n}`, host: "192.0.2.1" });
    }
    const samples = new Map(stacks.map((stack) => [stack, [] as Sample[]]));
    for (const firewall of firewalls) firewall.requests.length = 0;
    for (let round = 0; round < ROUNDS; round++) {
      for (const stack of round % 2 ? stacks.toReversed() : stacks)
        samples.get(stack)?.push(await stack.preview(isParallel));
    }
    const of = (stack: BenchStack, key: keyof Sample): number =>
      median(samples.get(stack)!.map((sample) => sample[key]));
    const requests = firewalls.flatMap((firewall) => firewall.requests);
    const cells = [
      name,
      `${of(ours, "seconds").toFixed(2)} s`,
      ...floors.map((floor) => (of(ours, "seconds") / of(floor, "seconds")).toFixed(2)),
      requests.length / ROUNDS,
      requests.filter(({ write }) => write).length,
      `${of(ours, "providerMegabytes").toFixed(0)} MB`,
      `${(await ours.kilobytesPerResource()).toFixed(1)} KB`,
    ];
    console.log(`| ${cells.join(" | ")} |`);
  });
}

/** A job of 4.05 s ends just after a poll, which is the worst case. */
function measureDeployment(): Promise<void> {
  return withFirewalls(1, { deploymentMs: 4050 }, async ([firewall], makeStack) => {
    await makeStack(undefined, 2);
    const polls = firewall!.requests.filter(({ path }) => path.startsWith("operational/deploy/")).map(({ at }) => at);
    const gap = Math.min(...polls.slice(1).map((at, index) => at - polls[index]!));
    const delay = polls.at(-1)! - firewall!.jobs[0]!.endTime;
    console.log(`\nThe end of a deployment was noticed after ${delay} ms; polls were at least ${gap} ms apart.`);
  });
}

async function main(): Promise<void> {
  if (!Number.isInteger(ROUNDS) || ROUNDS < 1) throw new Error("The number of rounds must be a whole number from 1.");
  const names = [
    ...CASES.map(({ name }) => name),
    DEPLOYMENT,
    ...Object.values(FLEET_CASES),
    ...PACE_CASES,
    ...Object.values(ADD_CASES),
    REPORT_CASE,
  ];
  const stray = WORDS.find((words) => !names.some((name) => name.includes(words)));
  if (stray) throw new Error(`No case has "${stray}" in its name. The cases are:\n${names.join("\n")}`);
  console.log(
    `Medians of ${ROUNDS} interleaved rounds; Node ${process.version}; ${cpus().length} x ${cpus()[0]?.model}\n`,
  );
  const cases = CASES.filter(({ name }) => isChosen(name));
  if (cases.length > 0) {
    console.log(
      "| Clean preview | Time | Over the floor | Over the lean floor | Requests | Writes | Provider's peak memory | State for each resource |",
    );
    console.log("| --- | --- | --- | --- | --- | --- | --- | --- |");
  }
  for (const item of cases) await measure(item);
  if (isChosen(DEPLOYMENT)) await measureDeployment();
  await measureFleets(ROUNDS, isChosen);
  await measurePace(ROUNDS, isChosen);
  await measureAdd(ROUNDS, isChosen);
  if (isChosen(REPORT_CASE)) await measureReport(ROUNDS);
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
