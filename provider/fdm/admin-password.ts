// The request with which the local admin changes its own password.
import type { FdmClient, Lists } from "./client";
import { FdmError } from "./errors";
import { collection, type WireObject, wireObject } from "./objects";
import { isLocalAdmin } from "./user-names";
import { readUsers, USERS } from "./users";

/** With all their fields, which a PUT must send back. */
const WHOLE_USERS = collection(USERS.path, "user", wireObject);

/** The local admin's User object. A RADIUS account may have the same name. */
export async function readAdmin(client: FdmClient, lists: Lists = client): Promise<WireObject> {
  const user = (await readUsers(lists)).find(({ username, external }) => isLocalAdmin(username) && !external);
  const admin = user && (await client.find(WHOLE_USERS, user.id));
  if (!admin) throw new FdmError(`${client.address} does not list the local admin among its users.`);
  return admin;
}

/** One attempt only: a second would quote a password that may be wrong by then. Resolves to the new version, if told. */
export async function sendAdminPassword(
  client: FdmClient,
  { links, ...admin }: WireObject,
  password: string,
  newPassword: string,
): Promise<string | undefined> {
  return (await client.putOnce(WHOLE_USERS, admin.id, { ...admin, password, newPassword }))?.version;
}
