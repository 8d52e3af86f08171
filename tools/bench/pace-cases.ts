// Rollouts at a real firewall's pace: the default width against --parallel 4, with the memory of all processes.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { BenchFleet } from "./bench-fleet";
import { compare, ratio, TABLE_HEAD } from "./compare";
import type { FleetSample } from "./fleet-run";

/** A shorter time shows quickly that the cases work. */
const DEPLOYMENT_SECONDS = Number(process.env.BENCH_DEPLOYMENT_SECONDS ?? 60);
const SAMPLE_MS = 1000;

const SIZES = [12, 60];
const WIDENING = "default width";
const FIXED = "--parallel 4";

function caseName(count: number, width: string): string {
  return `real pace, ${count} stacks, ${width}`;
}

export const PACE_CASES = SIZES.flatMap((count) => [WIDENING, FIXED].map((width) => caseName(count, width)));

/** The resident memory of all processes that this one has started. Pages that they share count for each. */
async function megabytesInUse(): Promise<number> {
  const { stdout } = await promisify(execFile)("ps", ["-A", "-o", "pid=,ppid=,rss="]);
  const all = [...stdout.matchAll(/(\d+) +(\d+) +(\d+)/g)].map(([, pid, parent, kb]) => ({ pid, parent, kb }));
  const below = (root?: string): number =>
    all.filter(({ parent }) => parent === root).reduce((sum, { pid, kb }) => sum + Number(kb) + below(pid), 0);
  return below(String(process.pid)) / 1024;
}

async function rollOut(fleet: BenchFleet, width: string): Promise<FleetSample> {
  for (const firewall of fleet.firewalls) firewall.planJob({ durationMs: DEPLOYMENT_SECONDS * 1000 });
  const samples: Promise<number>[] = [];
  const timer = setInterval(() => samples.push(megabytesInUse()), SAMPLE_MS);
  const args = `rollout --yes --skip-preview ${width === FIXED ? FIXED : ""}`;
  const sample = await fleet.timeChange(args).finally(() => clearInterval(timer));
  return { ...sample, megabytes: Math.max(...(await Promise.all(samples))) };
}

export async function measurePace(rounds: number, isChosen: (name: string) => boolean): Promise<void> {
  if (!PACE_CASES.some(isChosen)) return;
  const fleet = await BenchFleet.create();
  const lines: string[] = [];
  try {
    console.log(
      `\nrollout --skip-preview with ${DEPLOYMENT_SECONDS} s deployments. The memory is that of all processes.`,
    );
    console.log(TABLE_HEAD);
    for (const count of SIZES) {
      const widths = [WIDENING, FIXED].filter((width) => isChosen(caseName(count, width)));
      if (widths.length === 0) continue;
      await fleet.growTo(count);
      const runs = Object.fromEntries(widths.map((width) => [width, () => rollOut(fleet, width)]));
      const medians = await compare(count, rounds, runs);
      lines.push(...ratio(`${count} stacks, ${WIDENING} over ${FIXED}`, medians[WIDENING], medians[FIXED]));
    }
    console.log(`\n${lines.join("\n")}`);
  } finally {
    await fleet.remove();
  }
}
