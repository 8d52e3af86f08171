import { printable, quoted } from "../provider/fdm/device-text";
import { isLocalSource, type WireObject } from "../provider/fdm/objects";
import type { Settings } from "../provider/arguments/connection-settings";
import type { Survey } from "./survey";

/** A value as source code. All device text goes through here, and never into a comment. */
function literal(value: unknown): string | undefined {
  if (value === null || value === undefined || value === "") return undefined;
  const escape = (character: string): string => `\\u{${character.codePointAt(0)?.toString(16)}}`;
  return JSON.stringify(value).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, escape);
}

/** Collects resource declarations, each under a variable and a logical name that no other has. */
class Declarations {
  readonly blocks: string[] = [];
  readonly variables = new Map<string, string>();
  private readonly taken = new Set<string>();

  /** `args` holds source code, and gets the variable's name. */
  add(
    type: string,
    role: string,
    object: WireObject,
    args: (variable: string) => Record<string, string | undefined>,
  ): void {
    const words = object.name.toLowerCase().match(/[a-z\d]+/g) ?? [];
    const camel = words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("");
    const variable = this.unique(role + camel, "_");
    const logical = this.unique(`${type} ${words.join("-") || role}`, "-").slice(type.length + 1);
    const all = { ...args(variable), description: literal(object.description), adopt: "true" };
    const lines = Object.entries(all).flatMap(([name, code]) =>
      code ? [`  ${name === code ? name : `${name}: ${code}`},\n`] : [],
    );
    this.blocks.push(`const ${variable} = new ftd.${type}("${logical}", {\n${lines.join("")}});`);
    this.variables.set(object.id, variable);
  }

  private unique(wanted: string, separator: string): string {
    let name = wanted;
    for (let number = 2; this.taken.has(name); number++) name = `${wanted}${separator}${number}`;
    this.taken.add(name);
    return name;
  }
}

/** A program that adopts `found`, and what it has to leave out. */
export function adoptingProgram(found: Survey, settings: Settings): { text: string; omissions: string[] } {
  const declarations = new Declarations();
  const { variables } = declarations;
  const secrets = ["ftd:password"];
  const omissions: string[] = [];

  for (const server of found.servers) {
    declarations.add("RadiusServer", "server", server, (variable) => {
      if (server.serverSecretKey) secrets.push(`${variable}Key`);
      return {
        device: "device",
        name: literal(server.name),
        host: literal(server.host),
        port: literal(server.serverAuthenticationPort),
        timeout: literal(server.timeout),
        secretKey: server.serverSecretKey ? `config.requireSecret("${variable}Key")` : undefined,
      };
    });
  }
  for (const group of found.groups) {
    const members = (group.radiusIdentitySources ?? []).map(({ id }) => variables.get(id));
    if (members.length === 0 || members.includes(undefined) || new Set(members).size < members.length) {
      omissions.push(`The group ${quoted(group.name)} is left out: it has no server, or names one twice.`);
      continue;
    }
    declarations.add("RadiusServerGroup", "group", group, () => ({
      name: literal(group.name),
      servers: `[${members.join(", ")}]`,
      maxFailedAttempts: literal(group.maxFailedAttempts),
      deadTime: literal(group.deadTime),
    }));
  }
  for (const setting of found.settings.filter(({ identitySourceGroup }) => !isLocalSource(identitySourceGroup))) {
    const { protocolType, useLocal, identitySourceGroup: source } = setting;
    const type = { HTTPS: "HttpsAaaSetting", SSH: "SshAaaSetting" }[protocolType];
    const group = variables.get(source.id);
    if (!type || !group) {
      omissions.push(
        `The ${printable(protocolType)} setting is left out: it points at ${quoted(source.name ?? source.id)}.`,
      );
      continue;
    }
    const allowLockout = protocolType === "SSH" && useLocal === "NEVER" ? "true" : undefined;
    declarations.add(type, "setting", setting, () => ({ group, useLocal: literal(useLocal), allowLockout }));
  }

  const [endpoint, haPeer] = settings.addresses.map(literal);
  const text = [
    header(settings, secrets),
    'import * as pulumi from "@pulumi/pulumi";\nimport * as ftd from "pulumi-ftd-aaa";',
    `const config = new pulumi.Config();\nconst device = { endpoint: ${endpoint}${haPeer ? `, haPeer: ${haPeer}` : ""} };`,
    ...declarations.blocks,
    `new ftd.Deploy("deploy", { resources: [${[...variables.values()].join(", ")}] });\n`,
  ].join("\n\n");
  return { text, omissions };
}

function header({ trust, username }: Settings, secrets: string[]): string {
  const lines = [
    "Before the first `pulumi up`, set these:",
    ...(trust.pins ? [`  pulumi config set ftd:fingerprint ${trust.pins.join(",")}`] : []),
    ...(trust.ca ? ["  pulumi config set ftd:caCert <the CA's file>"] : []),
    ...(username === "admin" ? [] : [`  pulumi config set ftd:username ${quoted(username)}`]),
    ...secrets.map((key) => `  pulumi config set --secret ${key}`),
    "A key cannot be read from the firewall, so `up` sends the one that you give, and a wrong one breaks RADIUS login.",
    "A server's testUser catches that before the deployment. From then on, `pulumi destroy` deletes these objects.",
  ];
  return lines.map((line) => `// ${line}`).join("\n");
}
