// One firewall with three RADIUS servers and a deployed stack, which can be wound back to its start.
import { FdmSimulator, RadiusSimulator, SAMPLE_RADIUS } from "../../simulator";
import { afterTest } from "./cleanup";
import { DirectStack } from "./direct-stack";
import { aaa, type Spec } from "./programs";
import { ADMIN_USER, adminOf, HOST, KEY, RW_USER, SECOND_HOST } from "./site";

const THIRD_HOST = "192.0.2.3";
const ONE = { s1: {} };
const TWO = { s1: {}, s2: { host: SECOND_HOST } };

/** `to` is missing for a destroy. `isBad` marks a program that would cut the checked account off. */
export const CHANGES: Record<string, { from: any; to?: any; isBad?: boolean; target: string }> = {
  "key rotation": { from: TWO, to: { ...TWO, s1: { secretKey: "next" } }, target: "s1" },
  typo: { from: ONE, to: { s1: { secretKey: "typo" } }, isBad: true, target: "s1" },
  // The third server passes its test, but gives the provider's account no right to write, and the other no role.
  move: { from: ONE, to: { s1: { host: THIRD_HOST } }, isBad: true, target: "s1" },
  "smaller group": { from: TWO, to: ONE, target: "group" },
  destroy: { from: ONE, target: "group" },
};

export interface Setup {
  change: string;
  guard: "NEVER" | "AccessCheck";
  testIsBlind: boolean;
  undoneEditStaysPending: boolean;
  pendingDetails: "fields" | "none";
  isPair: boolean;
}

export type Stage = Awaited<ReturnType<typeof makeStage>>;

export async function makeStage({ change, guard, isPair, ...behaviour }: Setup) {
  // No job of the stack's own fails here, so this switch only decides what a colleague's failed job does.
  const options = {
    behaviour: { ...behaviour, failedDeploymentKeepsPending: false },
    deploymentMs: 60_000,
    radiusWaitMs: 40,
  };
  const units = isPair ? await FdmSimulator.startPair(options) : [await FdmSimulator.start(options)];
  const radius = new Map<string, RadiusSimulator>();
  for (const host of [HOST, SECOND_HOST, THIRD_HOST]) radius.set(host, await RadiusSimulator.start(SAMPLE_RADIUS));
  afterTest(() => Promise.all([...units, ...radius.values()].map((it) => it.stop())));
  const third = radius.get(THIRD_HOST)!;
  third.users.set(ADMIN_USER.username, { ...ADMIN_USER, avPair: "fdm.userrole.authority.ro" });
  third.users.set(RW_USER.username, RW_USER);
  for (const unit of units) {
    for (const [host, { port }] of radius) unit.radiusHosts.set(host, port);
    // A job ends at the first look at it, so that every run has the same requests.
    unit.intercept(({ path }) => void (path.startsWith("operational/deploy/") && unit.finishJob()));
  }

  const FTD_FINGERPRINT = units.map(({ fingerprint }) => fingerprint).join();
  const stack = new DirectStack({ ...units[0].env, FTD_FINGERPRINT, FTD_HA_PEER: units[1]?.endpoint });
  stack.pace = { ...stack.pace, backoffMs: 0, pollMs: 0, gatherMs: 0, straggleMs: 0 };
  const admin = adminOf(units[0]);
  const account = guard === "NEVER" ? ADMIN_USER : RW_USER;
  const runAs = ({ username, password }: any) =>
    Object.assign(stack.env, { FTD_USERNAME: username, FTD_PASSWORD: password });
  const program = (servers: any, spec: Spec = {}) =>
    aaa({
      servers,
      group: { maxFailedAttempts: 1 },
      ...(guard === "NEVER" ? { https: { useLocal: "NEVER" } } : { users: [RW_USER] }),
      ...spec,
    });

  const { from } = CHANGES[change];
  await stack.up(program(from, { https: {}, users: [account] }));
  runAs(guard === "NEVER" ? ADMIN_USER : admin);
  await stack.up(program(from));
  radius.get(HOST)!.secret = change === "key rotation" ? "next" : KEY;
  const start = { entities: units[0].export(), state: JSON.stringify(stack.state), env: { ...stack.env } };
  const jobs = units.map((unit) => unit.jobs.length);

  /** From the configuration and the servers, since a refused login would count against the account. */
  const roleOf = (unit: FdmSimulator, which: "running" | "staged", { username }: { username: string }) => {
    const setting: any = unit[which]("HTTPS");
    if (username === "admin") return setting.useLocal === "NEVER" ? undefined : "admin";
    const members: any[] = (unit[which](setting.identitySourceGroup.id) as any).radiusIdentitySources ?? [];
    const servers = members.map(({ id }): any => unit[which](id));
    const answering = servers.find(({ host, serverSecretKey }) => radius.get(host)!.secret === serverSecretKey);
    return radius.get(answering?.host)?.users.get(username)?.avPair?.split(".").at(-1);
  };

  return {
    units,
    stack,
    admin,
    account,
    program,
    runAs,
    roleOf,
    start,
    active: () => units.find(({ haState }) => haState !== "HA_STANDBY_NODE")!,

    async windBack() {
      if (isPair) units[0].becomeActive();
      for (const [index, unit] of units.entries()) {
        unit.reboot();
        unit.restore(start.entities);
        (unit.jobs as any[]).length = jobs[index];
        unit.requests.length = unit.audit.length = 0;
      }
      Object.assign(stack, { state: JSON.parse(start.state), env: { ...start.env } });
    },
  };
}
