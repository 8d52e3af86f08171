import { isIP } from "node:net";
import { quoted } from "../fdm/device-text";
import { GROUPS, SERVERS } from "../fdm/objects";
import { testSource } from "../fdm/source-test";
import { description, filledText, integer, objectName, password, record, text, username } from "../arguments/schemas";
import { optionalText, scalar } from "../objects/fields";
import { managedObject } from "../objects/managed-object";
import { Refusal } from "../refusal";

/** Cisco's rule for a name. Digits and dots alone are left to `isIP`, since they are a mistyped address otherwise. */
const DOTTED_NAME = /^(?!-|[\d.]+$)([a-z\d-]{1,63}\.)+[a-z\d]{1,63}$/i;

const host = text
  .trim()
  .max(128, { error: "must have at most 128 characters", abort: true })
  .refine(
    (typed) => (isIP(typed) !== 0 && !typed.includes("%")) || DOTTED_NAME.test(typed),
    "must be an IP address or a dotted name such as radius.example.net, without a port, zone, underscore or final " +
      "dot. Each part of a name has at most 63 characters, and the last has no hyphen",
  );

const secretKey = filledText
  .regex(/^[^\r\n]*$/, { error: "must not contain a line break; check for one at its end", abort: true })
  .regex(/^\S*$/, "must not contain a space")
  .max(64, "must have at most 64 characters")
  .refine((key) => !/^\*+$/.test(key), "is only asterisks, which is how FDM hides a key; give the real one");

export default managedObject({
  title: "RADIUS server",
  collection: SERVERS,
  fields: {
    name: scalar("name", objectName),
    host: scalar("host", host),
    port: scalar("serverAuthenticationPort", integer(1, 65_535).default(1812)),
    timeout: scalar("timeout", integer(1, 300).default(10)),
    description: optionalText("description", description),
  },
  options: { secretKey: secretKey.optional(), testUser: record({ username, password }).optional() },
  secret: { option: "secretKey", wire: "serverSecretKey" },
  problems: (_inputs, given) => (given.has("testUser") && !given.has("secretKey") ? ["testUser needs secretKey"] : []),

  test: {
    option: "testUser",
    async run({ device }, client, server, { testUser, secretKey: serverSecretKey, timeout }) {
      if (!testUser) return;
      const source = { ...server, serverSecretKey, links: undefined };
      const failure = await device.run.trials.tryOnce(testUser, () => testSource(client, source, testUser, timeout));
      if (!failure) return;
      throw new Refusal(
        `${client.address} could not log testUser ${quoted(testUser.username)} in through this server (${failure}). ` +
          "Check host, port, secretKey and the user's password, and that the RADIUS server knows the firewall as a " +
          "client. The server is staged but not deployed; mend it before anyone deploys.",
      );
    },
  },

  usedBy: async (lists, id) =>
    (await lists.list(GROUPS))
      .filter((group) => group.radiusIdentitySources?.some((member) => member.id === id))
      .map((group) => `the group ${quoted(group.name)}`),
});
