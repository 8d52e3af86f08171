// What comes before a write to a server, a group or the HTTPS setting: a trial, and then "BEFORE" if it proves nothing.
import type { FdmClient, Lists } from "../fdm/client";
import { quoted } from "../fdm/device-text";
import { AAA_SETTINGS, GROUPS, SERVERS, type WireObject } from "../fdm/objects";
import { ReadCache } from "../fdm/read-cache";
import type { Credentials } from "../fdm/tokens";
import { sameUser } from "../fdm/user-names";
import type { ObjectType } from "../objects/object-type";
import { Refusal } from "../refusal";
import type { Edit } from "../run/edits";
import type { Call } from "../run/resource";
import { letAdminIn, obstacleToBefore } from "./local-admin";
import { WHAT_TO_CHECK } from "./login-advice";
import { decidesLogins, type LoginPath, needsLogin, proofFor, readLoginPath } from "../deployment/login-path";
import { ownRadiusAccount } from "./logins";
import { accountsToTest, judge, warnOfNoAccount, warnOfSilent } from "./path-trial";
import { type Member, membersOf, requireTestUser, testMember } from "./server-test";

export const ON_LOGIN_PATH: NonNullable<ObjectType["loginPath"]> = { announce, prepare };

function isGuarded({ device }: Call, { setting }: LoginPath): boolean {
  return !device.run.policies.allowsLockout && (setting.useLocal === "NEVER" || device.run.edits.owesNever);
}

function withoutWayIn(address: string, obstacle: string): string {
  return (
    `useLocal is "NEVER" on ${address}, and no login has proved this change. The local admin cannot be let in ` +
    `meanwhile, since ${obstacle}. If the change is wrong, a deployment can shut everybody out.`
  );
}

async function announce(call: Call, { id }: WireObject, fields: string[]): Promise<void> {
  const { device, report } = call;
  if (!call.isPreview) return;
  const pending = device.run.policies.expectsDeploy ? await device.run.orders.pendingChanges(device.reads) : [];
  // What is staged already, and is not written again, gets no test.
  const untested = pending.find((it) => it.id === id)?.changedFields.filter((field) => !fields.includes(field)) ?? [];
  const proof = proofFor(untested) === "nothing" ? proofFor(fields) : "login";
  if (proof === "nothing") return;
  const path = await readLoginPath(device.reads);
  if (!isGuarded(call, path) || !path.ids.includes(id) || id === path.setting.id) return;
  const obstacle = obstacleToBefore(call);
  if (obstacle) return report.warn(withoutWayIn(device.address, obstacle));
  const steps = 'it is deployed with useLocal "BEFORE", and "NEVER" follows once a login has worked';
  const forbid = "allowLockout: true forbids that.";
  if (proof === "login") report.warn(`The local admin will be let in while this change is tried: ${steps}. ${forbid}`);
  else report.info(`If the new values fail their test, the local admin is let in meanwhile: ${steps}. ${forbid}`);
}

async function prepare(
  call: Call,
  client: FdmClient,
  edit: Edit,
  { sent, testUser }: { sent: WireObject; testUser?: Credentials },
): Promise<(() => Promise<void>) | undefined> {
  const { policies, trials } = call.device.run;
  const candidate: Member = { server: sent, key: edit.valuesOf("edited")?.secret, isStaged: false };
  if (testUser && policies.current.rollback) await requireTestUser(call, client, candidate, testUser);
  if (proofFor(edit.changedFields) === "nothing") return undefined;
  const lists = new ReadCache(client);
  const path = await readLoginPath(lists, [edit]);
  if (!decidesLogins(edit, path)) return undefined;

  const hasNever = isGuarded(call, path);
  if (policies.current.rollback || hasNever) {
    const accounts = await accountsToTest(call, lists, path);
    if (accounts.length === 0 && !policies.expectsDeploy) warnOfNoAccount(call, client);
    // Without a Deploy, whoever deploys decides when. They may change the key on the RADIUS server first.
    const refuses = policies.current.rollback && (policies.expectsDeploy || hasNever);
    const trial = { call, client, lists, edit, path, accounts, refuses };
    if (edit.entityType === SERVERS.type) await tryServer(trial, candidate);
    else if (refuses) await tryPath(trial);
  }
  if (!hasNever || !needsLogin(edit, trials)) return undefined;
  const obstacle = obstacleToBefore(call);
  if (obstacle) return void call.report.warn(withoutWayIn(call.device.address, obstacle));
  await letAdminIn(call, client);
  // A colleague's discard between the two writes takes only the first away.
  return () => letAdminIn(call, client);
}

interface Trial {
  call: Call;
  client: FdmClient;
  lists: Lists;
  edit: Edit;
  /** With the edit. */
  path: LoginPath;
  accounts: Credentials[];
  refuses: boolean;
}

async function tryServer(trial: Trial, candidate: Member): Promise<void> {
  const { call, client, lists, edit, accounts, refuses } = trial;
  const { trials, policies } = call.device.run;
  const [own] = await ownRadiusAccount(call, lists, trial.path);
  const failures: string[] = [];
  const earlier = (await membersOf(call, lists, [edit], "earlier")).find(({ server }) => server.id === edit.id);
  for (const account of accounts) {
    const result = await testMember(call, client, candidate, account);
    if (result.verdict === "in") {
      if (!own || sameUser(own.username, account.username)) trials.noteProven(edit.id);
      return trials.notePassed(edit.id);
    }
    failures.push(`${quoted(account.username)} in through this server (${result.cause})`);
    if (earlier?.key === undefined || (await testMember(call, client, earlier, account)).verdict !== "in") continue;
    if (refuses) await tryPath(trial);
    return warnOfSilent(call, candidate, account, result);
  }
  const overwritten = edit.valuesOf("found") ?? edit.valuesOf("earlier");
  const isKeyUnknown = overwritten?.secret === undefined || overwritten.isGuess;
  if (accounts.length > 0 && isKeyUnknown && policies.current.rollback) {
    throw new Refusal(
      `${client.address} could not log ${failures.join(", or ")}. ${WHAT_TO_CHECK} The stack does not know the key on ` +
        "the device and could not put it back, so it is not overwritten. If the program's values are right and only " +
        "the test cannot reach the server, set rollback: false on Deploy for one run.",
    );
  }
  if (refuses) await tryPath(trial);
}

/** Refuses the write that leaves the group without a member that accepts, unless `Deploy` has to judge. */
async function tryPath({ call, client, lists, edit, path, accounts }: Trial): Promise<void> {
  if (mayBeMendedLater(call, edit, path)) return;
  const edited = await membersOf(call, lists, [edit]);
  const earlier = await membersOf(call, lists, [edit, ...call.device.run.edits.all()], "earlier");
  const judgement = await judge(call, client, { edited, earlier }, accounts);
  if (judgement.kind === "cuts-off") throw judgement.refusal;
}

/** Whether the program has a server or group that a later write of this run may change, or put on the path. */
function mayBeMendedLater({ device }: Call, edit: Edit, { servers }: LoginPath): boolean {
  const { policies, trials } = device.run;
  if (edit.entityType === AAA_SETTINGS.type) return false;
  const ofKind = (kind: string): (string | undefined)[] =>
    policies.programObjects().flatMap((object) => (object.kind === kind ? [object.name] : []));
  if (policies.namesUnmanaged || ofKind("radius-server-group").length > 1) return true;
  const final = servers.filter(({ id }) => id === edit.id || trials.isSettled(id)).map(({ name }) => name);
  const others = ofKind("radius-server").filter((name) => name !== edit.name && !final.includes(name ?? ""));
  return edit.entityType !== GROUPS.type && others.length > 0;
}
