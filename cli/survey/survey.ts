// Visits each firewall of a stack once, and says what it found. It changes no setting, and starts no deployment.
import { ApiError, FdmError, readSnapshot } from "../../provider/doors/firewall";
import { rolloutCommand } from "../../provider/doors/records";
import { parseRecord } from "../../provider/doors/state";
import { inert } from "../output/document";
import { Progress } from "../output/progress";
import { judge } from "../project/differences";
import type { Holdings } from "../project/holdings";
import type { Fleet, Member } from "../project/members";
import type { StoredStack } from "../project/stored-stack";
import { readAuditLog, readManagementUsers } from "./audit-log";
import { visitEachStack } from "./each-stack";
import type { Facts, Readings } from "./facts";
import { type Finding, finding, rootCauses, type Status, statusOf } from "./findings";
import { findingsOnBacklog, findingsOnFirewall } from "./firewall-findings";
import { findingsOnLogins } from "./login-findings";
import { LoginCheck } from "./logins";
import { keyOf } from "./refusal-limit";
import { AaaObjects } from "./settings";
import { compareFirewall } from "./state-comparison";
import { type Target, targetsOf, type Unreachable } from "./targets";
import type { Entry, Visit, Visits } from "./visit";

/** What to survey beside the logins and servers, which are always tried. */
export interface Parts {
  /** The device and its certificate, the AAA settings, and the objects that no stack holds. */
  settings?: boolean;
  drift?: boolean;
  /** The users, and the audit log from this time on. */
  historySince?: Date;
}

/** One firewall of one stack. It holds no secret. */
export interface FirewallSurvey extends Facts {
  stack: string;
  /** The stack's name, with the firewall's address if it has several. */
  name: string;
  /** They include those on the stack as a whole. */
  findings: Finding[];
}

export interface StackSurvey {
  stack: string;
  status: Status;
  /** If not, `firewalls` has one entry without readings, which says why. */
  hasFirewalls: boolean;
  firewalls: FirewallSurvey[];
}

export interface Context {
  visits: Visits;
  holdings: Holdings;
  parts: Parts;
  env: NodeJS.ProcessEnv;
}

type Seen = Omit<FirewallSurvey, "stack" | "name">;

const NOTHING_HELD = "The stack holds no resource of this package, so it has no account to try.";

const NOTHING_READ: Readings = {
  device: null,
  certificateExpiresAt: null,
  https: null,
  ssh: null,
  stagedChanges: null,
  unmanagedObjects: null,
  drift: null,
  users: null,
  auditLog: null,
};

/** The fields that hold our own words or a time, which a secret may happen to match. Drift hides its secrets itself. */
const OUR_FIELDS =
  /^(result|role|wantedRole|localAdmin|kind|action|time|\w+At|reachesBackTo|why\w+|nothingToTry|drift)$/;

function withoutSecrets<T>(value: T, stack: Pick<StoredStack, "secrets">): T {
  if (typeof value === "string") return inert(stack.secrets.hide(value)) as T;
  if (Array.isArray(value)) return value.map((item: unknown) => withoutSecrets(item, stack)) as T;
  if (typeof value !== "object" || value === null) return value;
  const fields = Object.entries(value).map(([name, it]: [string, unknown]) => [
    name,
    OUR_FIELDS.test(name) ? it : withoutSecrets(it, stack),
  ]);
  return Object.fromEntries(fields) as T;
}

function nothingSeen(address: string): Facts {
  const lists = { logins: [], servers: [], forbidden: [], unread: [], outdatedUsers: [] };
  return { address, checkedAt: new Date().toJSON(), readings: { ...NOTHING_READ }, isNever: false, ...lists };
}

function notSurveyed({ address, error }: Unreachable, state: Pick<StoredStack, "secrets">): Seen {
  return { ...withoutSecrets({ ...nothingSeen(address), error }, state), findings: [] };
}

function outdatedUsersOf({ users, servers }: Target, { outdated = {} }: StoredStack): string[] {
  const checked = [...users, ...servers.flatMap(({ testUser }) => testUser ?? [])];
  return checked.filter(({ password }) => Object.values(outdated).includes(password)).map(({ username }) => username);
}

/** The units of a pair differ in serial number, but share their objects. */
function requireSameFirewall({ stack, home, hasMoved, servers }: Target, entry: Entry, objects: AaaObjects): void {
  const hasOurServer = objects.loginPath.servers.some(({ id }) => servers.some((held) => held.id === id));
  const isPeer = entry.haState !== "SINGLE_NODE" && hasOurServer;
  if (!hasMoved || isPeer || (home.serialNumber && entry.system.serialNumber === home.serialNumber)) return;
  throw new FdmError(
    `${entry.unit.address} is another firewall than ${home.addresses[0]}, which the stack was last applied to, so ` +
      "its accounts are not tried there. Correct the endpoint, or apply the new one: " +
      rolloutCommand([stack]),
  );
}

/** One visit to one firewall. It notes in `facts` all that it sees, so a failure half way loses nothing. */
class Inspection {
  private readonly facts: Facts;

  constructor(
    private readonly target: Target,
    private readonly stack: StoredStack,
    private readonly context: Context,
  ) {
    this.facts = { ...nothingSeen(target.settings.addresses[0]!), isNever: target.https?.useLocal === "NEVER" };
    this.facts.isAsLocalAdmin = target.settings.isAsLocalAdmin;
    this.facts.outdatedUsers = outdatedUsersOf(target, stack);
  }

  async run(): Promise<Seen> {
    const { target, stack, context } = this;
    try {
      await context.visits.make(target, (visit) => this.look(visit));
    } catch (error) {
      if (!(error instanceof FdmError)) throw error;
      this.facts.error = error.message;
    }
    const facts = withoutSecrets(this.facts, stack);
    const { unfinished } = stack;
    return {
      ...facts,
      findings: [...findingsOnLogins(facts, unfinished), ...findingsOnFirewall(facts, target, unfinished)],
    };
  }

  private async look(visit: Visit): Promise<void> {
    const { facts, target } = this;
    const { settings, drift, historySince: since } = this.context.parts;
    const loggedInAfter = Date.now();
    const logins = new LoginCheck(target, visit, facts);
    const entry = await logins.enter();
    const expiry = (entry?.unit ?? visit.units[0])?.certificateExpiry;
    if (settings && expiry) facts.readings.certificateExpiresAt = expiry.toJSON();
    if (!entry) return;

    const { client, account } = entry;
    const objects = new AaaObjects(await readSnapshot(client, client.address), target.ledger);
    requireSameFirewall(target, entry, objects);
    this.noteObjects(entry, objects);

    // The log comes before the checked accounts' logins, or their last login would always be this one.
    const stackAccount = (target.settings.standsInFor ?? target.settings).username;
    const reader = { username: account.username, loggedInAfter };
    const log =
      since && (await this.orGap("audit log", readAuditLog(client, { since, stackAccount, reader }, this.hide)));
    facts.readings.auditLog = log?.history ?? null;
    // The comparison also judges whether the stack's account would be locked out, so no checked one may stand in for it.
    if (drift && keyOf(account) === keyOf(target.settings)) await this.compare(entry);
    await logins.run(entry, objects);
    if (!since) return;
    // The users come after the logins, since FDM notes an account's role when it logs in.
    facts.readings.users = await this.orGap("users", readManagementUsers(client, log?.logins ?? [], stackAccount));
  }

  private readonly hide = (text: string): string => this.stack.secrets.hide(text);

  private noteObjects({ system, haState }: Entry, objects: AaaObjects): void {
    const { facts, target, context } = this;
    const { readings } = facts;
    readings.stagedChanges = objects.stagedChanges(this.hide);
    facts.whyLiveIsUnknown = objects.whyLiveIsUnknown;
    if (facts.whyLiveIsUnknown === "may-not-read") facts.forbidden.push("see which values are live");
    if (!context.parts.settings) return;
    readings.device = { ...system, haState };
    readings.https = objects.setting("HTTPS");
    readings.ssh = objects.setting("SSH");
    readings.unmanagedObjects = objects.unmanaged(context.holdings.idsOn(target.home));
  }

  private async compare({ firewall }: Entry): Promise<void> {
    const { stack, facts } = this;
    const compared = await compareFirewall(stack, this.target, firewall, this.context.env);
    const { stack: _, ...found } = judge("", compared, stack.unfinished !== undefined);
    // The provider gives these times by the firewall's clock.
    const offsetMs = (facts.readings.auditLog?.clockOffsetSeconds ?? 0) * 1000;
    for (const it of found.drift) it.changedAt &&= new Date(Date.parse(it.changedAt) - offsetMs).toJSON();
    facts.readings.drift = found;
  }

  /** A part that cannot be read is named, and the visit goes on. */
  private orGap<T>(part: string, reading: Promise<T>): Promise<T | null> {
    return reading.catch((error: unknown) => {
      if (!(error instanceof FdmError)) throw error;
      if (error instanceof ApiError && error.isForbidden) this.facts.forbidden.push(`read the ${part}`);
      else this.facts.unread.push(`The ${part} could not be read. ${error.message}`);
      return null;
    });
  }
}

/** Where a stack that cannot be surveyed now was last applied. */
function lastAddressOf({ state }: Pick<Member, "state">): string {
  try {
    return parseRecord(state.resources[0]?.outputs ?? {}).firewall.addresses[0] ?? "";
  } catch {
    return "";
  }
}

/** It never fails: a stack that cannot be read has a finding that says so. */
export async function surveyStack(
  member: Pick<Member, "name" | "state">,
  reading: Promise<StoredStack>,
  context: Context,
): Promise<StackSurvey> {
  const heldTwice = context.holdings.describeHeldTwice(member.name);
  const onStack = heldTwice ? [finding("held-twice", "degraded", heldTwice)] : [];
  const result = (hasFirewalls: boolean, all: Seen[]): StackSurvey => {
    const firewalls = all.map(({ findings, ...facts }) => {
      const failure = facts.error === undefined ? [] : [finding("not-surveyed", "unchecked", facts.error)];
      const name = all.length > 1 ? `${member.name} (${facts.address})` : member.name;
      return { ...facts, stack: member.name, name, findings: rootCauses([...onStack, ...failure, ...findings]) };
    });
    const status = statusOf(firewalls.flatMap(({ findings }) => findings));
    return { stack: member.name, status, hasFirewalls, firewalls };
  };
  try {
    const stack = await reading;
    const targets = targetsOf(stack, context.env);
    if (targets.length === 0) throw new Error(stack.unfinished ?? NOTHING_HELD);
    onStack.push(...findingsOnBacklog(stack));
    const seen = targets.map(async (it) =>
      "error" in it ? notSurveyed(it, stack) : new Inspection(it, stack, context).run(),
    );
    return result(true, await Promise.all(seen));
  } catch (error) {
    return result(false, [
      notSurveyed({ address: lastAddressOf(member), error: (error as Error).message }, member.state),
    ]);
  }
}

/** Surveys the chosen stacks, and shows the progress. The results are in the order of the stacks. */
export function surveyFleet(
  { members, holdings }: Fleet,
  parallel: number,
  parts: Parts,
  localAdminPassword?: string,
): Promise<StackSurvey[]> {
  const progress = new Progress(members.length);
  const survey = (member: Member, reading: Promise<StoredStack>, visits: Visits): Promise<StackSurvey> =>
    progress.track(member.name, surveyStack(member, reading, { visits, holdings, parts, env: process.env }));
  return visitEachStack(members, parallel, survey, localAdminPassword);
}
