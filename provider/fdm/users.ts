import { z } from "zod";
import type { Lists } from "./client";
import { GROUPS, LOCAL_SOURCES } from "./objects";
import { listing } from "./paging";
import { textOrEmpty } from "./replies";

export { sameUser } from "./user-names";

const user = z.object({
  id: textOrEmpty,
  name: z.string().nullish(),
  userRole: z.string().nullish(),
  identitySourceId: z.string(),
});
export const USERS = listing("object/users", user, ({ id }) => id);

export interface User {
  id: string;
  username: string;
  /** `admin`, `read-write`, `read-only`, or the device's own word for any other role. */
  role: string;
  sourceId: string;
  /** The name of the source, or its id if it is neither local nor a RADIUS group. */
  source: string;
  external: boolean;
}

export async function readUsers(lists: Lists): Promise<User[]> {
  const [users, locals, groups] = await Promise.all([lists.list(USERS), lists.list(LOCAL_SOURCES), lists.list(GROUPS)]);
  const names = new Map([...locals, ...groups].map(({ id, name }) => [id, name]));
  return users.map(({ id, name, userRole, identitySourceId: sourceId }) => ({
    id,
    username: name ?? "",
    role: roleName(userRole ?? ""),
    sourceId,
    source: names.get(sourceId) ?? sourceId,
    external: !locals.some((local) => local.id === sourceId),
  }));
}

function roleName(wire: string): string {
  if (wire === "ROLE_ADMIN") return "admin";
  if (wire === "ROLE_READ_WRITE") return "read-write";
  // No source shows the read-only role's string.
  return /READ_?ONLY|_RO$/i.test(wire) ? "read-only" : wire;
}
