import { isLocalAdmin } from "../../../provider/doors/firewall";
import type { Settings, WireObject } from "../../../provider/doors/firewall";
import { quoted } from "../../../provider/doors/records";
import type { Adoption } from "./adoption";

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
  /** The variables of the resources that the program manages. */
  readonly adopted: string[] = [];
  private readonly taken = new Set<string>();

  /** `args` holds source code, and gets the variable's name. */
  add(
    type: string,
    role: string,
    object: WireObject,
    args: (variable: string) => Record<string, string | undefined>,
  ): void {
    const { variable, logical } = this.names(type, role, object);
    const all = { ...args(variable), description: literal(object.description), adopt: "true" };
    const lines = Object.entries(all).flatMap(([name, code]) =>
      code ? [`  ${name === code ? name : `${name}: ${code}`},\n`] : [],
    );
    this.blocks.push(`const ${variable} = new ftd.${type}("${logical}", {\n${lines.join("")}});`);
    this.adopted.push(variable);
  }

  /** Declares an object that the program only reads. */
  lookUp(type: string, role: string, object: WireObject): void {
    const { variable, logical } = this.names(type, role, object);
    this.blocks.push(
      "// An AAA setting that this program leaves out depends on this.\n" +
        "// So it is only read: never changed or deleted.\n" +
        `const ${variable} = ftd.${type}.get("${logical}", ${literal(object.name || object.id)}, { device });`,
    );
  }

  private names(type: string, role: string, object: WireObject): { variable: string; logical: string } {
    const words = object.name.toLowerCase().match(/[a-z\d]+/g) ?? [];
    const camel = words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("");
    const variable = this.unique(role + camel, "_");
    this.variables.set(object.id, variable);
    return { variable, logical: this.unique(`${type} ${words.join("-") || role}`, "-").slice(type.length + 1) };
  }

  private unique(wanted: string, separator: string): string {
    let name = wanted;
    for (let number = 2; this.taken.has(name); number++) name = `${wanted}${separator}${number}`;
    this.taken.add(name);
    return name;
  }
}

export function adoptingProgram(found: Adoption, settings: Settings): string {
  const declarations = new Declarations();
  const { variables } = declarations;
  const secrets = ["ftd:password"];

  for (const server of found.readOnlyServers) declarations.lookUp("RadiusServer", "server", server);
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
    declarations.add("RadiusServerGroup", "group", group, () => ({
      name: literal(group.name),
      servers: `[${members.join(", ")}]`,
      maxFailedAttempts: literal(group.maxFailedAttempts),
      deadTime: literal(group.deadTime),
    }));
  }
  for (const setting of found.settings) {
    const { protocolType, useLocal, identitySourceGroup: source } = setting;
    const type = protocolType === "SSH" ? "SshAaaSetting" : "HttpsAaaSetting";
    const group = variables.get(source.id);
    const allowLockout = protocolType === "SSH" && useLocal === "NEVER" ? "true" : undefined;
    declarations.add(type, "setting", setting, () => ({ group, useLocal: literal(useLocal), allowLockout }));
  }

  const [endpoint, haPeer] = settings.addresses.map(literal);
  return [
    header(settings, secrets),
    'import * as pulumi from "@pulumi/pulumi";\nimport * as ftd from "pulumi-ftd-aaa";',
    `const config = new pulumi.Config();\nconst device = { endpoint: ${endpoint}${haPeer ? `, haPeer: ${haPeer}` : ""} };`,
    ...declarations.blocks,
    `new ftd.Deploy("deploy", { resources: [${declarations.adopted.join(", ")}] });\n`,
  ].join("\n\n");
}

function header({ trust, username }: Settings, secrets: string[]): string {
  const lines = [
    "Before the first `pulumi up`, set these:",
    ...(trust.pins ? [`  pulumi config set ftd:fingerprint ${trust.pins.join(",")}`] : []),
    ...(trust.ca ? ["  pulumi config set ftd:caCert <the CA's file>"] : []),
    ...(isLocalAdmin(username) ? [] : [`  pulumi config set ftd:username ${quoted(username)}`]),
    ...secrets.map((key) => `  pulumi config set --secret ${key}`),
    "A key cannot be read from the firewall, so `up` sends the one that you give,",
    "and a wrong one breaks RADIUS login. A server's testUser catches that before",
    "the deployment. From then on, `pulumi destroy` deletes these objects.",
  ];
  return lines.map((line) => `// ${line}`).join("\n");
}
