import { isIPv6 } from "node:net";
import {
  description,
  integer,
  nameDoubt,
  password,
  record,
  secretKey,
  serverHost,
  username,
} from "../arguments/schemas";
import { SERVERS } from "../fdm/objects";
import { descriptionField, freeText, nameField, scalar } from "./shared/fields";
import { managedObject } from "./shared/managed-object";

function hostMeaning(typed: string): string {
  return isIPv6(typed) && !typed.includes("%") ? new URL(`https://[${typed}]`).hostname : typed.toLowerCase();
}

function keyDoubt(key: string): string | undefined {
  if (/^\w[\w$&.+@-]*$/.test(key)) return undefined;
  return "may be refused by FDM. Cisco allows letters, digits and _, and after the first character also $ & - . + @.";
}

export default managedObject({
  title: "RADIUS server",
  collection: SERVERS,
  fields: {
    name: nameField,
    host: freeText("host", serverHost, hostMeaning),
    port: scalar("serverAuthenticationPort", integer(1, 65_535).default(1812)),
    timeout: scalar("timeout", integer(1, 300).default(10)),
    description: descriptionField(description),
  },
  hasExtraFields: true,
  options: { secretKey: secretKey.optional(), testUser: record({ username, password }).optional() },
  doubts: { name: nameDoubt, secretKey: keyDoubt },
  secret: { option: "secretKey", wire: "serverSecretKey" },
  problems: (_inputs, given) => (given.has("testUser") && !given.has("secretKey") ? ["testUser needs secretKey"] : []),
});
