// If an account could log in before a failed run, it can afterwards, also once whatever is staged has been deployed.
import fc from "fast-check";
import { RadiusSimulator, SAMPLE_RADIUS } from "../../simulator";
import { afterTest, runCleanups } from "../support/cleanup";
import { deployed, underNever } from "../support/direct-stack";
import { aaa } from "../support/programs";
import { ADMIN_USER, HOST, KEY, RW_USER, SECOND_HOST } from "../support/site";

const HOSTS = { a: HOST, b: SECOND_HOST };
const name = fc.constantFrom("a", "b");
const key = fc.constantFrom(KEY, "key2", "typo");
const step = (kind: string, fields: object = {}) =>
  fc.record({ kind: fc.constant(kind), ...fields }) as fc.Arbitrary<any>;

const stories = fc.record({
  guard: fc.constantFrom("NEVER", "AccessCheck", "testUser"),
  behaviour: fc.record({
    testIsBlind: fc.boolean(),
    testUses: fc.constantFrom("embedded", "reference"),
    undoneEditStaysPending: fc.boolean(),
    memberEditChangesGroup: fc.boolean(),
    failedDeploymentKeepsPending: fc.boolean(),
  }),
  steps: fc.array(
    fc.record({
      changes: fc.array(
        fc.oneof(
          { arbitrary: step("program key", { name, key }), weight: 3 },
          step("program keys", { key }),
          step("program members", { members: fc.shuffledSubarray(["a", "b"], { minLength: 1 }) }),
          step("program port", { name, port: fc.constantFrom(1812, 1645) }),
          step("RADIUS key", { name, key }),
          step("server dies or returns", { name }),
          step("colleague sets a working key", { name }),
          step("colleague stages a rule"),
          step("colleague deploys"),
        ),
        { maxLength: 3 },
      ),
      trouble: fc.constantFrom("none", "none", "failed job", "refused write", "rule staged meanwhile"),
      isDeployedAfterwards: fc.boolean(),
    }),
    { minLength: 2, maxLength: 5 },
  ),
});

let failedRuns = 0;

async function play({ guard, behaviour, steps }: any) {
  const account = guard === "NEVER" ? ADMIN_USER : RW_USER;
  const model = { members: ["a", "b"], args: { a: { secretKey: KEY }, b: { secretKey: KEY } } as any };
  const testUser = guard === "testUser" && !behaviour.testIsBlind ? account : undefined;
  const spec = () => ({
    servers: Object.fromEntries(
      model.members.map((it) => [it, { host: HOSTS[it as "a"], testUser, ...model.args[it] }]),
    ),
    group: { maxFailedAttempts: 1 },
    users: guard !== "NEVER" && !testUser ? [account] : undefined,
  });
  const { device, stack } = await (guard === "NEVER"
    ? underNever(spec(), behaviour)
    : deployed(aaa(spec()), { behaviour }));
  device.radiusHosts.clear();
  const radius: Record<string, RadiusSimulator> = {};
  const addressOf = (it: string) => `${HOSTS[it as "a"]}:1812`;
  for (const it of ["a", "b"]) {
    radius[it] = await RadiusSimulator.start(SAMPLE_RADIUS);
    afterTest(() => radius[it].stop());
    device.radiusHosts.set(addressOf(it), radius[it].port);
  }

  /** From the configuration and the servers, since a refused login would count against the account. */
  const admits = (which: "running" | "staged") => {
    const group: any = device[which]((device[which]("HTTPS")!.identitySourceGroup as any).id);
    return group.radiusIdentitySources.some(({ id }: any) => {
      const server = device[which](id)!;
      const isUp = device.radiusHosts.has(`${server.host}:${server.serverAuthenticationPort}`);
      return isUp && server.serverSecretKey === radius[server.name].secret;
    });
  };

  let rules = 0;
  const stageRule = () => void device.add("accessrule", { name: `rule-${rules++}` });
  for (const { changes, trouble, isDeployedAfterwards } of steps) {
    for (const it of changes) {
      if (it.kind === "program key") model.args[it.name].secretKey = it.key;
      if (it.kind === "program keys") for (const args of Object.values<any>(model.args)) args.secretKey = it.key;
      if (it.kind === "program members") model.members = it.members;
      if (it.kind === "program port") model.args[it.name].port = it.port;
      if (it.kind === "RADIUS key") radius[it.name].secret = it.key;
      if (it.kind === "server dies or returns" && !device.radiusHosts.delete(addressOf(it.name))) {
        device.radiusHosts.set(addressOf(it.name), radius[it.name].port);
      }
      if (it.kind === "colleague sets a working key" && device.staged(it.name)) {
        device.edit(it.name, { serverSecretKey: (radius[it.name].secret = `by-hand-${rules++}`) });
        device.deploy();
      }
      if (it.kind === "colleague stages a rule") stageRule();
      if (it.kind === "colleague deploys") device.deploy();
    }

    const couldLogIn = admits("running") && admits("staged");
    // Nobody could run the provider, and trying would lock its account.
    if (!couldLogIn && guard === "NEVER") continue;
    let isDue = trouble !== "none";
    const stop = device.intercept(({ method, path }) => {
      if (!isDue || method === "GET") return;
      const isJob = path === "operational/deploy";
      if (trouble === "failed job" && isJob) device.planJob({ state: "DEPLOY_FAILED" });
      else if (trouble === "rule staged meanwhile" && method === "PUT") stageRule();
      else if (trouble !== "refused write" || !(isJob || path.includes("groups"))) return;
      isDue = false;
      return trouble === "refused write" ? 403 : undefined;
    });
    const https = { useLocal: guard === "NEVER" ? "NEVER" : "BEFORE" };
    const error = await stack.up(aaa({ ...spec(), https })).then(() => "", String);
    stop();
    expect(error).not.toContain("unexpected error");
    // With testUser alone, nothing tries a smaller group, and it is the program's own wish.
    const isWish = testUser && (!error || error.includes("Cannot delete"));
    if (couldLogIn && !isWish) {
      failedRuns += Number(error !== "");
      expect({ error, live: admits("running"), staged: admits("staged") }).toEqual({ error, live: true, staged: true });
      if (isDeployedAfterwards) device.deploy();
      // One real login ties the model to the device.
      expect(await device.logIn(account.username, account.password)).toBeDefined();
      device.logOut(account.username);
    }
    // Refusals from runs in which nobody could log in would lock the account.
    if (!couldLogIn) return;
  }
}

test("with bad keys, dead servers and colleagues who deploy, a run never cuts off an account that could log in", async () => {
  const { MODEL_SEED = 20261220, MODEL_RUNS = 25 } = process.env;
  const property = fc.asyncProperty(stories, (story) => play(story).finally(runCleanups));
  await fc.assert(property, { seed: Number(MODEL_SEED), numRuns: Number(MODEL_RUNS), endOnFailure: true });
  expect(failedRuns).toBeGreaterThan(Number(MODEL_RUNS) / 3);
}, 1_800_000);
