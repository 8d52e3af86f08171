// Puts one event at one request of a run, and checks that there is always a way in.
import type { FdmSimulator, LoggedRequest } from "../../simulator";
import { runCleanups } from "./cleanup";
import { CHANGES, makeStage, type Setup, type Stage } from "./event-stage";
import { ADMIN_USER, namesOf, refTo, SERVERS, sourceOf } from "./site";

/** A colleague's failed job empties the pending list. In `failed-setting`, they have just edited the HTTPS setting. */
export const EVENTS = [
  "deploy",
  "discard",
  "edit",
  "stage",
  "failed-job",
  "failed-setting",
  "failover",
  "evict",
  "kill",
] as const;
type Event = (typeof EVENTS)[number];

/** What the colleague changes. No argument manages it, so no run has a right to overwrite it. */
const THEIRS: Record<string, Record<string, unknown>> = {
  s1: { useRoutingToSelectInterface: false },
  group: { enableDynamicAuthorization: true },
};
/** Under "NEVER" the colleague chooses the local source. Otherwise they choose "NEVER", which shuts the stack out. */
const theirSetting = (unit: FdmSimulator, { guard }: Pick<Setup, "guard">): Record<string, unknown> =>
  guard === "NEVER"
    ? { identitySourceGroup: refTo(unit.staged("LocalIdentitySource")), useLocal: "NOT_APPLICABLE" }
    : { useLocal: "NEVER" };
const MANAGED = ["host", "serverSecretKey", "radiusIdentitySources", "identitySourceGroup", "useLocal"];

/** How the firewall lists its pending changes. */
export const LISTS = [
  { undoneEditStaysPending: true, pendingDetails: "fields" },
  { undoneEditStaysPending: false, pendingDetails: "fields" },
  { undoneEditStaysPending: true, pendingDetails: "none" },
] as const;

export const SETUPS: Omit<Setup, "isPair">[] = Object.keys(CHANGES).flatMap((change) =>
  (["NEVER", "AccessCheck"] as const).flatMap((guard) =>
    [false, true].flatMap((testIsBlind) => LISTS.map((list) => ({ change, guard, testIsBlind, ...list }))),
  ),
);

/** How many cases ran, and in how many one of the manual's limits showed. */
export const newTally = () => ({
  cases: 0,
  discardBeforeWrite: 0,
  stagedAtJobStart: 0,
  editUnseenInBareList: 0,
  asAdmin: 0,
  withoutRollback: 0,
});
type Tally = ReturnType<typeof newTally>;

/** `choose` picks the requests to try, from how many the undisturbed run has. */
export async function sweepEvents(
  setup: Omit<Setup, "isPair">,
  choose: (requests: number, event: Event) => number[],
  tally: Tally,
) {
  const failures: string[] = [];
  for (const isPair of [false, true]) {
    const stage = await makeStage({ ...setup, isPair });
    const mended = new Set<string>();
    const { requests } = await play(stage, setup, undefined, -1, newTally(), mended);
    for (const event of EVENTS.filter((it) => (it === "failover") === isPair)) {
      for (const at of choose(requests.length, event)) {
        await play(stage, setup, event, at, tally, mended).catch((error) => {
          failures.push(`${event} at request ${at}, ${describe(requests[at])}: ${error.message}`);
        });
        tally.cases++;
      }
    }
    await runCleanups();
  }
  if (failures.length > 0) throw new Error(`${failures.length} cases failed.\n\n${failures.join("\n\n")}`);
}

const describe = ({ method, path }: LoggedRequest) => `${method} ${path}`;
const valuesOf = (object: any) => JSON.stringify(MANAGED.map((field) => object?.[field]));
const isAaa = ({ type }: any) => /^(radius|aaa)/.test(type);

async function play(
  stage: Stage,
  setup: Omit<Setup, "isPair">,
  event: Event | undefined,
  at: number,
  tally: Tally,
  mended: Set<string>,
) {
  const { units, stack, active } = stage;
  const { to, target, isBad } = CHANGES[setup.change];
  await stage.windBack();
  const requests: LoggedRequest[] = [];
  const shutOut: number[] = [];
  let stateAtKill: string | undefined;
  let isEdited = false;
  let theirs: Record<string, unknown> | undefined;
  let isTheirsLive = false;
  const hasTheirs = (which: "running" | "staged") => !!theirs && active()[which]("HTTPS")!.useLocal === theirs.useLocal;
  const look = () => {
    const hasWayIn = (which: "running" | "staged") =>
      [stage.admin, ADMIN_USER].some((account) => stage.roleOf(active(), which, account) === "admin");
    isTheirsLive ||= hasTheirs("running");
    // What the colleague's own "NEVER" does is not the run's fault. Whether it may be live is checked below.
    if (!hasWayIn("running") && !hasTheirs("running")) throw new Error("Nobody can log in.");
    if (!hasWayIn("staged") && !hasTheirs("staged")) shutOut.push(requests.length - 1);
  };
  const happen = (unit: FdmSimulator) => {
    if (event === "deploy") unit.deploy();
    if (event === "discard") unit.discard();
    if (event === "edit" && (isEdited = !!unit.staged(target))) unit.edit(target, THEIRS[target], "colleague");
    if (event === "stage") unit.add("accessrule", { name: "half-made" }, "colleague");
    if (event === "failed-job" || event === "failed-setting") {
      unit.finishJob();
      const hasGroup = unit.staged("HTTPS")!.useLocal !== "NOT_APPLICABLE";
      if (event === "failed-setting" && hasGroup) unit.edit("HTTPS", (theirs = theirSetting(unit, setup)), "colleague");
      unit.startJob({ state: "DEPLOY_FAILED" });
      unit.finishJob();
    }
    if (event === "failover") {
      unit.finishJob();
      units[1].becomeActive();
    }
    if (event === "evict") return "evict-login";
    if (event === "kill") return ((stateAtKill = JSON.stringify(stack.state)), "lose-reply");
  };
  let lockOut: unknown;
  const stops = units.map((unit) =>
    unit.intercept((request) => {
      // A 403 is not retried, so a killed run ends soon. Nothing of it reaches the device.
      if (stateAtKill) return 403;
      try {
        look();
      } catch (error) {
        lockOut = error;
      }
      return requests.push(request) - 1 === at ? happen(active()) : undefined;
    }),
  );
  const error = await (to ? stack.up(stage.program(to)) : stack.destroy()).then(() => "", String);
  for (const stop of stops) stop();
  if (stateAtKill) stack.state = JSON.parse(stateAtKill);
  active().finishJob();
  if (lockOut) throw lockOut;
  look();
  expect(error).not.toContain("unexpected error");
  if (!event)
    expect([error !== "", stack.outcome?.edits]).toEqual(
      isBad ? [true, expect.stringMatching(/^(none|taken-back)$/)] : [false, undefined],
    );

  // FDM cannot make one write depend on another object, so a discard can fall between "BEFORE" and the change.
  const write = requests.findIndex((it, index) => index >= at && it.method === "PUT" && it.path.startsWith("object/"));
  const isBetweenWrites = event === "discard" && write === at;
  expect(shutOut).toEqual(isBetweenWrites && shutOut.length > 0 ? [write, write + 1] : []);
  if (shutOut.length > 0) tally.discardBeforeWrite++;

  const unit = active();
  const later = requests.slice(at);
  const isAtJobStart = event !== undefined && describe(requests[at]) === "POST operational/deploy";
  // A destroy returns the setting to the local source too.
  const isAlsoOurs = !to && setup.guard === "NEVER";
  if (isTheirsLive && !isAlsoOurs) {
    expect(describe(requests[at])).toBe("POST operational/deploy");
    tally.stagedAtJobStart++;
  }
  if (event === "stage") {
    const shipped = namesOf(unit, "accessrule");
    expect([namesOf(unit, "accessrule", "staged"), isAtJobStart ? [] : shipped]).toEqual([["half-made"], []]);
    tally.stagedAtJobStart += shipped.length;
    unit.remove("half-made");
    if (shipped.length > 0) unit.deploy();
  }
  if (isEdited && unit.staged(target)) {
    expect(unit.staged(target)).toMatchObject(THEIRS[target]);
    const isRewritten = later.some(
      ({ method, path, status }) => method === "PUT" && status! < 300 && path.endsWith(unit.staged(target)!.id),
    );
    // An edit of a server may be a new key, so it is foreign unless the run has sent its own since.
    const isForeign = target === "s1" && !isRewritten && !isAtJobStart;
    // A list without details looks the same after a second edit of a pending server. Only the server's version tells.
    const jobStart = later.findIndex((it) => describe(it) === "POST operational/deploy");
    const isServerReadFirst = later.slice(0, jobStart).some((it) => describe(it) === `GET ${SERVERS}`);
    const isUnseen = setup.pendingDetails === "none" && jobStart >= 0 && jobStart <= 2 && !isServerReadFirst;
    if (isForeign && isUnseen) tally.editUnseenInBareList++;
    else if (isForeign) expect(unit.running(target)).not.toMatchObject(THEIRS[target]);
  }

  const isSeen = requests.findLastIndex(({ path }) => path.endsWith("ha/status/default")) >= at;
  if (event !== "kill" && isSeen && !isTheirsLive) expectTrueOutcome(stage, setup, error, isEdited, !!theirs);
  // No run takes a colleague's setting back that is live, or that a destroy has left alone. So they do that themselves.
  if (theirs && !isAlsoOurs && (hasTheirs("running") || (!to && hasTheirs("staged")))) {
    const { identitySourceGroup } = stage.start.entities.find(({ name }) => name === "HTTPS")!;
    unit.edit("HTTPS", { identitySourceGroup: refTo(identitySourceGroup), useLocal: "BEFORE" });
    unit.deploy();
  }
  const story = JSON.stringify([sketch(stage), error.replace(/[\da-f-]{36}|[\da-f]{8}/g, "")]);
  // Most events leave the same behind as at the request before, and the same run would mend it in the same way.
  if (!mended.has(story)) await expectMended(stage, setup, tally);
  mended.add(story);
  if (
    units.some(({ requests }) =>
      requests.some(({ body, status }: any) => body?.grant_type === "password" && status === 400),
    )
  ) {
    // A login clears the account's count of refusals for the next case.
    for (const it of units) {
      it.restore(stage.start.entities);
      await it.logIn(stage.account.username, stage.account.password);
    }
  }
  return { requests };
}

/** All that the next run can see, with each id and version replaced by the order in which it first appears. */
function sketch({ units, stack }: Stage) {
  const devices = units.map((unit) => [
    unit.haState,
    unit.export("staged"),
    unit.export(),
    unit.pending,
    unit.jobs.map(({ id }) => id),
  ]);
  const names = new Map<string, number>();
  const text = JSON.stringify([devices, stack.state.map(({ name, outputs }) => [name, outputs])], (key, value) =>
    ["writtenAt", "deployedAt"].includes(key) ? undefined : value,
  );
  return text.replace(
    /[\da-f-]{36}|scratch-\w+|(?<="(?:\w*[vV]ersion|\w*revision)":")[^"]+/g,
    (it) => `${names.get(it) ?? names.set(it, names.size).get(it)}`,
  );
}

function expectTrueOutcome(
  stage: Stage,
  setup: Omit<Setup, "isPair">,
  error: string,
  isEdited: boolean,
  isSettingEdited: boolean,
) {
  const { stack, start } = stage;
  const unit = stage.active();
  const { to, target, isBad } = CHANGES[setup.change];
  if (!error) {
    expect(isBad).toBeFalsy();
    return to
      ? expectLive(stage, setup, to)
      : expect([sourceOf(unit, "HTTPS"), namesOf(unit, "radiusidentitysource")]).toEqual(["LocalIdentitySource", []]);
  }
  const { outcome } = stack;
  const changed = (which: "running" | "staged") =>
    start.entities
      .filter((it) => isAaa(it) && valuesOf(unit[which](it.id)) !== valuesOf(it))
      .map(({ name }) => name)
      .filter((name) => !(isSettingEdited && which === "staged" && name === "HTTPS"));
  // A delete says for itself what it leaves staged.
  if (!outcome)
    return expect(/Cannot delete/.test(error) || [...changed("running"), ...changed("staged")].length === 0).toBe(true);
  if (outcome.edits !== "kept") expect([changed("running"), changed("staged")]).toEqual([[], []]);
  // After the colleague's failed job, a run may know that its own edits are out, and not know what else is live.
  if (!outcome.seen) return expect(outcome.edits === "kept" || isSettingEdited).toBe(true);

  const names = (objects: any[]) => objects.map(({ name }) => name).sort();
  const differing = unit
    .export("staged")
    .filter(
      (it) =>
        isAaa(it) &&
        !it.name.includes("scratch") &&
        (valuesOf(it) !== valuesOf(unit.running(it.id)) ||
          (isEdited &&
            it.name === target &&
            !Object.entries(THEIRS[target]).every(([field, value]) => unit.running(target)![field] === value))),
    );
  const isLetIn = setup.guard === "NEVER" && unit.running("HTTPS")!.useLocal === "BEFORE";
  // A run cannot tell whether a colleague's edit of a server has brought a new key, so it may name one that is live.
  const isTheirsLive = isEdited && unit.running("s1")?.useRoutingToSelectInterface === false;
  expect({
    live: names(outcome.seen.live).filter(
      (name) => !(isTheirsLive && name === "s1") || changed("running").includes(name),
    ),
    staged: names(outcome.seen.staged),
    isLetIn: outcome.seen.admin === "let-in",
  }).toEqual({
    live: changed("running")
      .filter((name) => name !== "HTTPS")
      .sort(),
    staged: names(differing),
    isLetIn,
  });
  for (const username of outcome.seen.loggedIn) expect(stage.roleOf(unit, "running", { username })).toBeDefined();
}

function expectLive(stage: Stage, { guard }: Pick<Setup, "guard">, servers: any) {
  const unit = stage.active();
  expect(namesOf(unit, "radiusidentitysource").filter((name) => !name.includes("scratch"))).toEqual(
    Object.keys(servers),
  );
  expect(unit.running("s1")!.serverSecretKey).toBe(servers.s1.secretKey ?? "sample-radius-key");
  expect([unit.running("HTTPS")!.useLocal, stage.roleOf(unit, "running", stage.account)]).toEqual(
    guard === "NEVER" ? ["NEVER", "admin"] : ["BEFORE", "rw"],
  );
}

/** One more run of a sound program ends clean. It departs from that only as the manual says, and counts each time. */
async function expectMended(stage: Stage, setup: Omit<Setup, "isPair">, tally: Tally) {
  const { stack, program } = stage;
  const { from, to, isBad } = CHANGES[setup.change];
  const unit = stage.active();
  // A destroy does not take the colleague's edit along, so they deploy it themselves.
  if (!to && unit.staged("group")?.enableDynamicAuthorization) unit.deploy();
  const isOwnOut = setup.guard === "NEVER" && stage.roleOf(unit, "running", ADMIN_USER) !== "admin";
  if (isOwnOut) tally.asAdmin++;
  if (!to) {
    if (isOwnOut) stage.runAs(stage.admin);
    stack.env.FTD_DEPLOY_ON_DELETE = "true";
    await stack.destroy();
    return expect([
      sourceOf(unit, "HTTPS"),
      namesOf(unit, "radiusidentitysource"),
      unit.pending.filter(({ entityType }) => entityType !== "user"),
    ]).toEqual(["LocalIdentitySource", [], []]);
  }
  const sound = isBad ? from : to;
  const up = (spec: object = {}) =>
    stack.up(program(sound, spec)).catch((error) => {
      // Behind a blind test, nothing shows that a key which the stack does not know may be overwritten.
      if (!setup.testIsBlind || !error.message.includes("set rollback: false")) throw error;
      tally.withoutRollback++;
      return stack.up(program(sound, { ...spec, deploy: { rollback: false } }));
    });
  if (isOwnOut) {
    stage.runAs(stage.admin);
    await up({ https: {} });
    stage.runAs(ADMIN_USER);
  }
  await up();
  expectLive(stage, setup, sound);
  expect(
    unit.pending.filter(({ entityType, valuesUpdated }: any) => entityType !== "user" && valuesUpdated?.length !== 0),
  ).toEqual([]);
  const { deploy, check, ...objects } = await stack.preview(program(sound));
  expect([objects, stack.warnings]).toEqual([{}, []]);
}
