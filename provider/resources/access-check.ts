import { randomUUID } from "node:crypto";
import { z } from "zod";
import { letAdminBackIn } from "../access/rescue";
import { publish } from "../deployment/publish";
import type { FdmClient } from "../fdm/client";
import { printable, quoted } from "../fdm/device-text";
import { FdmError, LoginRefusedError } from "../fdm/errors";
import { AAA_SETTINGS, type AaaSetting, isLocalSource } from "../fdm/objects";
import { readUsers } from "../fdm/users";
import { choice, filledText, hasNoRepeats, list, password, record, username } from "../arguments/schemas";
import { avPairOf, ROLES } from "../protocol";
import { privateState } from "../run/private-state";
import { Refusal } from "../refusal";
import type { Call, Resource } from "../run/resource";

const user = record({ username, password, role: choice(...ROLES).optional() });
type User = z.infer<typeof user>;

const REFUSED = "refused";

/** Logs in as each user in turn. Resolves to the cause of each failure. */
async function tryLogins({ device, report }: Call, client: FdmClient, users: User[]): Promise<Map<string, string>> {
  const failures = new Map<string, string>();
  for (const { username, password } of users) {
    report.progress(`Logging in as ${quoted(username)}`);
    const failure = await device.run.trials.tryOnce({ username, password }, () =>
      client.tryLogin({ username, password }, client.pace.firstLoginMs).then(
        () => undefined,
        (error: unknown) => {
          if (!(error instanceof FdmError)) throw error;
          return error instanceof LoginRefusedError ? REFUSED : error.message;
        },
      ),
    );
    if (failure) failures.set(username, failure);
  }
  return failures;
}

/** FDM gives one answer to every refused login, so the cause can only be narrowed down. */
function likelyCause(setting: AaaSetting, isEveryone: boolean): string {
  if (isLocalSource(setting.identitySourceGroup)) return "The HTTPS AAA setting does not point at a RADIUS group.";
  const ofOneUser = "a wrong password, or no valid cisco-av-pair in the RADIUS server's reply";
  return isEveryone
    ? `Likely causes: a wrong secretKey, a server that the firewall cannot reach, ${ofOneUser}.`
    : `RADIUS works for others, so the likely cause is ${ofOneUser}.`;
}

async function verify(call: Call, client: FdmClient, users: User[]): Promise<{ username: string; role: string }[]> {
  const setting = (await client.list(AAA_SETTINGS)).find(({ protocolType }) => protocolType.toUpperCase() === "HTTPS");
  if (!setting) throw new Refusal("The firewall has no HTTPS AAA setting. Check its FTD version.");
  const failures = await tryLogins(call, client, users);
  const isEveryone = failures.size === users.length;
  const problems: string[] = [];
  if (failures.size > 0) {
    const listed = [...failures].map(([name, cause]) => `${quoted(name)} (${cause})`);
    problems.push(`These users cannot log in to ${client.address}: ${listed.join(", ")}.`);
    problems.push(likelyCause(setting, isEveryone));
  }
  if (isEveryone && setting.useLocal === "NEVER") problems.push(await letAdminBackIn(call, client, setting));

  const accounts = isEveryone ? [] : await readUsers(client);
  const verified = users
    .filter(({ username }) => !failures.has(username))
    .map(({ username, role: expected }) => {
      const named = accounts.filter((account) => account.username.toLowerCase() === username.toLowerCase());
      const viaGroup = named.filter(({ sourceId }) => sourceId === setting.identitySourceGroup.id);
      const account =
        viaGroup.find((it) => it.username === username) ?? viaGroup[0] ?? named.find((it) => !it.external);
      const role = account?.role ?? "unknown";
      if (expected && role !== expected) {
        problems.push(
          `${quoted(username)} logs in to ${client.address} with the role ${printable(role)}, not ${expected}. The RADIUS ` +
            `server must return the cisco-av-pair ${avPairOf(expected)} for this user.`,
        );
      }
      return { username, role };
    });
  if (problems.length > 0) throw new Refusal(problems.join(" "));

  await publish(call, client, call.device.run.policies.current, ({ logins }) => logins.length > 0);
  return verified;
}

const accessCheck: Resource<{ deploy: string; users: User[] }, { deployRevision: string }> = {
  title: "access check",
  inputs: {
    deploy: filledText,
    users: list(user)
      .min(1, "must name at least one user")
      .refine((users) => hasNoRepeats(users.map(({ username }) => username)), "must not name a user twice"),
  },
  state: privateState(z.object({ deployRevision: z.string() }), { deployRevision: "round" }),

  diff: async ({ metadata }, { state }) => (metadata.round === state.deployRevision ? "same" : "update"),

  async apply(call, { inputs, changed }, prior) {
    const deployRevision = call.metadata.round ?? "";
    const isDue = changed.has("users") || deployRevision !== prior?.state.deployRevision;
    const verified = isDue
      ? await call.device.exclusively((client) => verify(call, client, inputs.users))
      : prior?.outputs.verified;
    return { id: prior?.id ?? randomUUID(), outputs: { verified }, state: { deployRevision } };
  },
};

export default accessCheck;
