import { BenchFleet } from "./bench-fleet";
import { compare, ratio, TABLE_HEAD } from "./compare";
import { type FleetSample, timeCommand, timeUnavoidable } from "./fleet-run";

const FROM_STATE = "drift --from-state";
const PULUMI = "its pulumi commands alone";
const IDLE_ROLLOUT = "rollout with nothing to do";
const ROLLOUT = "rollout of one change";
const UNPLANNED_ROLLOUT = "rollout --skip-preview of one change";
const SILENT = "drift --from-state, one firewall in ten silent";

/** The first stack of every ten is silent, so that the others would queue up behind it. */
async function withSilence(fleet: BenchFleet): Promise<FleetSample> {
  const silent = fleet.firewalls.filter((_, index) => index % 10 === 0);
  const restores = silent.map((firewall) => firewall.intercept(() => "hang"));
  try {
    return await timeCommand(fleet.sandbox, FROM_STATE, 1);
  } finally {
    for (const restore of restores) restore();
  }
}

async function withoutWrites(fleet: BenchFleet, args: string): Promise<FleetSample> {
  for (const { requests } of fleet.firewalls) requests.length = 0;
  const sample = await timeCommand(fleet.sandbox, args);
  const hasWritten = fleet.firewalls.some(({ requests }) => requests.some(({ write }) => write));
  if (hasWritten) throw new Error("A run with nothing to do wrote to a firewall.");
  return sample;
}

export const FLEET_CASES = {
  fromState: "small fleet, from-state",
  drift: "small fleet, plain drift",
  idleRollout: "small fleet, rollout with nothing to do",
  rollout: "small fleet, rollout of one change",
  unplannedRollout: "small fleet, rollout --skip-preview",
  large: "large fleet",
};

export async function measureFleets(rounds: number, isChosen: (name: string) => boolean): Promise<void> {
  if (!Object.values(FLEET_CASES).some(isChosen)) return;
  const wants = (name: keyof typeof FLEET_CASES): boolean => isChosen(FLEET_CASES[name]);
  const fleet = await BenchFleet.create();
  const command = (args: string) => () => withoutWrites(fleet, args);
  try {
    console.log(TABLE_HEAD);
    await fleet.growTo(12);
    const small = await compare(12, rounds, {
      ...(wants("fromState") && { [PULUMI]: () => timeUnavoidable(fleet.sandbox, fleet.names) }),
      ...((wants("fromState") || wants("large")) && { [FROM_STATE]: command(FROM_STATE) }),
      ...(wants("drift") && { drift: command("drift") }),
      ...(wants("idleRollout") && { [IDLE_ROLLOUT]: command("rollout --yes") }),
      ...(wants("rollout") && { [ROLLOUT]: () => fleet.timeChange("rollout --yes") }),
      ...(wants("unplannedRollout") && {
        [UNPLANNED_ROLLOUT]: () => fleet.timeChange("rollout --yes --skip-preview"),
      }),
    });
    const lines = [
      ...ratio("drift over drift --from-state", small.drift, small[FROM_STATE]),
      ...ratio("drift --from-state over its pulumi commands", small[FROM_STATE], small[PULUMI]),
      ...ratio(`${IDLE_ROLLOUT} over drift`, small[IDLE_ROLLOUT], small.drift),
      ...ratio(`${ROLLOUT} over drift`, small[ROLLOUT], small.drift),
      ...ratio(`${UNPLANNED_ROLLOUT} over a planned one`, small[UNPLANNED_ROLLOUT], small[ROLLOUT]),
    ];
    if (wants("large")) {
      await fleet.growTo(120);
      const large = await compare(120, rounds, {
        [FROM_STATE]: command(FROM_STATE),
        [SILENT]: () => withSilence(fleet),
      });
      const [usual, silent] = [FROM_STATE, SILENT].map((name) => large[name]!.lastCleanSeconds.toFixed(1));
      lines.push(...ratio("120 stacks over 12", large[FROM_STATE], small[FROM_STATE]));
      lines.push(`The last clean stack was reported after ${silent} s with silent firewalls, and ${usual} s without.`);
    }
    console.log(`\n${lines.join("\n")}`);
  } finally {
    await fleet.remove();
  }
}
