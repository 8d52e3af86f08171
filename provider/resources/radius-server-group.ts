import { printable, quoted } from "../fdm/device-text";
import { AAA_SETTINGS, GROUPS, SERVERS } from "../fdm/objects";
import { readUsers } from "../fdm/users";
import { description, filledText, hasNoRepeats, integer, list, objectName } from "../arguments/schemas";
import { optionalText, references, scalar } from "../objects/fields";
import { managedObject } from "../objects/managed-object";

const servers = list(filledText)
  .min(1, "must name at least one server")
  .max(16, "must name at most 16 servers")
  .refine(hasNoRepeats, "must not name a server twice");

export default managedObject({
  title: "RADIUS server group",
  collection: GROUPS,
  fields: {
    name: scalar("name", objectName),
    servers: references("radiusIdentitySources", SERVERS, servers),
    maxFailedAttempts: scalar("maxFailedAttempts", integer(1, 5).default(3)),
    deadTime: scalar("deadTime", integer(0, 1440).default(10)),
    description: optionalText("description", description),
  },
  options: {},

  usedBy: async (lists, id) =>
    (await lists.list(AAA_SETTINGS))
      .filter((setting) => setting.identitySourceGroup.id === id)
      .map((setting) => `the ${printable(setting.protocolType)} AAA setting`),

  async deleteAdvice(lists, id) {
    const users = (await readUsers(lists)).filter(({ sourceId }) => sourceId === id);
    if (users.length === 0) return undefined;
    const names = users.slice(0, 20).map(({ username }) => quoted(username));
    return (
      `These User objects belong to it and may be in the way: ${names.join(", ")}. Users are never deleted for you; ` +
      "delete them in FDM's API Explorer (object/users), then run again."
    );
  },
});
