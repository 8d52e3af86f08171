import { randomUUID } from "node:crypto";
import { z } from "zod";
import { readLoginPath } from "../access/login-path";
import { describeFailures, hasRadiusLogin, radiusAccounts, tryLogins } from "../access/logins";
import { conclude } from "../access/rollback";
import { afterCutOff } from "../access/take-back";
import { choice, filledText, hasNoRepeats, list, password, record, username } from "../arguments/schemas";
import { publish } from "../deployment/publish";
import type { FdmClient } from "../fdm/client";
import { printable, quoted } from "../fdm/device-text";
import { ReadCache } from "../fdm/read-cache";
import { readUsers, type User } from "../fdm/users";
import { avPairOf, ROLES } from "../protocol";
import { Refusal } from "../refusal";
import { privateState } from "../run/private-state";
import type { Call, Resource } from "../run/resource";

const user = record({ username, password, role: choice(...ROLES).optional() });
type CheckedUser = z.infer<typeof user>;

function roleOf(username: string, accounts: User[], groupId: string): string {
  const named = accounts.filter((account) => account.username.toLowerCase() === username.toLowerCase());
  const viaGroup = named.filter(({ sourceId }) => sourceId === groupId);
  const account = viaGroup.find((it) => it.username === username) ?? viaGroup[0] ?? named.find((it) => !it.external);
  return account?.role ?? "unknown";
}

async function verify(
  call: Call,
  client: FdmClient,
  users: CheckedUser[],
): Promise<{ username: string; role: string }[]> {
  const { run } = call.device;
  run.edits.requireRunning(client.address);
  const lists = new ReadCache(client);
  const path = await readLoginPath(lists);
  const failures = await tryLogins(call, client, path, users, "all are tried");
  const throughRadius = failures.size > 0 ? await radiusAccounts(lists, path, users) : [];
  const isCutOff = throughRadius.length > 0 && throughRadius.every(({ username }) => failures.has(username));
  if (isCutOff || failures.size === users.length) {
    const isEveryone = !(await hasRadiusLogin(call, lists, path));
    const stays = "The program's configuration stays live.";
    conclude(call, isCutOff ? await afterCutOff(call, client, throughRadius) : stays);
    throw new Refusal(describeFailures(client.address, path, failures, isEveryone));
  }

  const problems = failures.size > 0 ? [describeFailures(client.address, path, failures, false)] : [];
  const accounts = await readUsers(client);
  const verified = users
    .filter(({ username }) => !failures.has(username))
    .map(({ username, role: expected }) => {
      const role = roleOf(username, accounts, path.setting.identitySourceGroup.id);
      if (expected && role !== expected) {
        problems.push(
          `${quoted(username)} logs in to ${client.address} with the role ${printable(role)}, not ${expected}. The RADIUS ` +
            `server must return the cisco-av-pair ${avPairOf(expected)} for this user.`,
        );
      }
      return { username, role };
    });
  if (problems.length > 0) {
    conclude(call, "The program's configuration stays live, since RADIUS logins work.");
    throw new Refusal(problems.join(" "));
  }

  await publish(call, client, run.policies.current, ({ logins }) => logins.length > 0);
  return verified;
}

const accessCheck: Resource<{ deploy: string; users: CheckedUser[] }, { deployRevision: string }> = {
  title: "access check",
  inputs: {
    deploy: filledText,
    users: list(user)
      .min(1, "must name at least one user")
      .refine((users) => hasNoRepeats(users.map(({ username }) => username)), "must not name a user twice"),
  },
  explained: ["deploy"],
  state: privateState(z.object({ deployRevision: z.string() }), { deployRevision: "round" }),

  async diff({ metadata, report }, { state }, { changed }) {
    if (metadata.round === state.deployRevision && !changed.has("users")) return "same";
    report.info(`Checks the logins again ${changed.has("users") ? "for the changed users" : "after a deployment"}.`);
    return "update";
  },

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
