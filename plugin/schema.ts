// Describes ExternalAaa to other languages. Pulumi makes their SDKs from this schema, and checks YAML programs by it.
// It states no default values: those stay with the provider, so that a new release needs no new SDK to change one.
// It is not made from the provider's zod schemas. They describe the children and not this component, and would give
// each field only its type: not its description, and not whether it is plain or secret. A test compares it with
// ExternalAaaArgs instead.

/** A type in Pulumi's package schema. */
export interface Type {
  type?: "string" | "integer" | "number" | "boolean" | "array" | "object";
  $ref?: string;
  items?: Type;
  additionalProperties?: Type;
  oneOf?: Type[];
  /** It cannot be another resource's output. */
  plain?: boolean;
}

export interface Property extends Type {
  description: string;
  secret?: boolean;
}

export interface ObjectType {
  type: "object";
  description: string;
  properties: Record<string, Property>;
  required?: string[];
}

export interface EnumType {
  type: "string";
  description: string;
  enum: { name: string; value: string }[];
}

export interface Component {
  isComponent: true;
  description: string;
  inputProperties: Record<string, Property>;
  requiredInputs: string[];
  /** The outputs. */
  properties: Record<string, Property>;
  required: string[];
}

export interface PackageSchema {
  name: string;
  version: string;
  description: string;
  resources: Record<string, Component>;
  types: Record<string, ObjectType | EnumType>;
  language: Record<string, object>;
}

const PREFIX = "ftd-aaa:index:";
export const COMPONENT = `${PREFIX}ExternalAaa`;

const text: Type = { type: "string" };
const integer: Type = { type: "integer" };
const flag: Type = { type: "boolean" };
const anything: Type = { $ref: "pulumi.json#/Any" };

const named = (name: string): Type => ({ $ref: `#/types/${PREFIX}${name}` });
const listOf = (items: Type): Type => ({ type: "array", items });
const either = (...oneOf: Type[]): Type => ({ oneOf });
const plain = (type: Type): Type => ({ ...type, plain: true });
const plainNames = plain(listOf(plain(text)));

/** Any text passes, so that the provider takes the same spellings as in TypeScript, and refuses in the same words. */
const choice = (name: string): Type => ({ ...text, ...either(text, named(name)) });

function field(type: Type, description: string): Property {
  return { ...type, description };
}

function secret(type: Type, description: string): Property {
  return { ...type, description: `${description} Always secret.`, secret: true };
}

function choices(description: string, values: Record<string, string>): EnumType {
  return { type: "string", description, enum: Object.entries(values).map(([name, value]) => ({ name, value })) };
}

function extraFieldsOf(owner: string): Property {
  return field(
    { type: "object", additionalProperties: either(text, { type: "number" }, flag) },
    `Fields of the ${owner} that have no argument, under FDM's own names. \`ftd-aaa doctor\` lists them. ` +
      "The values are not secret. Default: none.",
  );
}

const INPUTS: Record<string, Property> = {
  servers: field(plain(listOf(plain(named("Server")))), "1 to 16 RADIUS servers, in failover order."),
  secretKey: secret(text, "The shared key of each server that has none of its own."),
  testUser: secret(named("TestUser"), "The test account of each server that has none of its own."),
  name: field(text, "The group's name on the firewall, of at most 128 characters. Default: the component's name."),
  description: field(text, "The group's description, without a semicolon or a line break. Default: empty."),
  maxFailedAttempts: field(integer, "Unanswered requests before the next server is tried, 1 to 5. Default: 3."),
  deadTime: field(integer, "Minutes from the last server failing until all are tried again, 0 to 1440. Default: 10."),
  extraFields: extraFieldsOf("group"),
  useLocal: field(
    choice("UseLocal"),
    "When an HTTPS login tries the local admin account. `NEVER` disables it, and is refused until the stack's " +
      "account has logged in through RADIUS. Default: `BEFORE`.",
  ),
  allowLockout: field(
    flag,
    "Allows `NEVER` on HTTPS without a login test. No run then enables the local admin. Default: false.",
  ),
  ssh: field(
    plain(either(plain(flag), plain(named("SshSetting")))),
    "Sends SSH logins to the group too: true, or that setting's options. Default: SSH is not touched.",
  ),
  triggers: field(anything, "Any value. When it changes, whatever is pending and allowed is deployed."),
  foreignChanges: field(
    choice("ForeignChanges"),
    "FDM deploys all that is pending. `fail` refuses to deploy other people's changes. Default: `fail`.",
  ),
  allowPending: field(
    listOf(text),
    "Entity types that may be deployed whoever staged them, such as `sruversion`. Default: none.",
  ),
  serverTimeout: field(
    integer,
    "Seconds to wait for the reply of each server that has no `timeout` of its own, 1 to 300. Default: 10.",
  ),
  deployTimeout: field(
    integer,
    "Seconds to wait for a running deployment and then this one, 1 to 86400. Default: 900.",
  ),
  timeout: field(integer, "Another name for `deployTimeout`. For the servers, set `serverTimeout`."),
  rollback: field(
    flag,
    "Refuses a change that a test shows to stop logins, and rolls a failed run's edits back. Default: true.",
  ),
  users: secret(
    listOf(named("CheckedUser")),
    "Accounts to log in as after each deployment. A change that locks all of them out is refused or rolled back. " +
      "Default: none.",
  ),
  ignoreChanges: field(plain(named("IgnoredArguments")), "Arguments to leave as the firewall has them. Default: none."),
  adopt: field(flag, "Takes over the servers, the group and the settings if they exist. Default: false."),
  device: secret(named("Device"), "The firewall. Default: the one that stack config or the environment names."),
};

const OUTPUTS = {
  serverIds: field(listOf(text), "The servers' ids on the firewall, in failover order."),
  groupId: field(text, "The group's id on the firewall."),
  groupName: field(text, "The group's name on the firewall."),
  jobId: field(text, "The id of the last deployment job. There is none if nothing was ever pending."),
  deployedAt: field(text, "When that job ended, in ISO 8601."),
  verified: field(listOf(named("VerifiedUser")), "Who logged in after the deployment. Empty without `users`."),
};

export type OutputName = keyof typeof OUTPUTS;

const ACCOUNT = {
  username: field(text, "A RADIUS account's name, of at most 128 characters."),
  password: secret(text, "Its fixed password, not a one-time one."),
};

const TYPES: Record<string, ObjectType | EnumType> = {
  Server: {
    type: "object",
    description: "A RADIUS server that the firewall can ask.",
    required: ["host"],
    properties: {
      host: field(text, "An IP address or a dotted name. If it is a secret or an output, give the server a `name`."),
      name: field(
        plain(text),
        "The name on the firewall, and what identifies the server in the stack. Default: the component's name, a " +
          "hyphen and the host.",
      ),
      secretKey: secret(text, "The shared key: at most 64 characters, without spaces."),
      port: field(integer, "The authentication port, 1 to 65535. Default: 1812."),
      timeout: field(integer, "Seconds to wait for the server's reply, 1 to 300. Default: `serverTimeout`."),
      description: field(text, "Text without a semicolon or a line break. Default: empty."),
      adopt: field(flag, "Takes over a server that already has this name. Default: the component's `adopt`."),
      testUser: secret(named("TestUser"), "An account that must pass the firewall's test of this server."),
      extraFields: extraFieldsOf("server"),
      ignoreChanges: field(plainNames, "Arguments of this server to leave as the firewall has them. Default: none."),
    },
  },
  TestUser: {
    type: "object",
    description: "An account with which the firewall tests a server at each write.",
    required: ["username", "password"],
    properties: ACCOUNT,
  },
  CheckedUser: {
    type: "object",
    description: "An account that must be able to log in to the firewall.",
    required: ["username", "password"],
    properties: { ...ACCOUNT, role: field(choice("Role"), "The role that the user must get. Default: any.") },
  },
  VerifiedUser: {
    type: "object",
    description: "An account that has logged in to the firewall.",
    required: ["username", "role"],
    properties: { username: field(text, "The account's name."), role: field(text, "The role that it got.") },
  },
  SshSetting: {
    type: "object",
    description: "The options of the firewall's AAA setting for SSH.",
    properties: {
      useLocal: field(choice("UseLocal"), "When an SSH login tries the local admin account. Default: `BEFORE`."),
      allowLockout: field(flag, "Allows `NEVER`. SSH needs this, since no SSH login can be tried. Default: false."),
      description: field(text, "At most 200 characters, without a semicolon. Default: empty."),
    },
  },
  IgnoredArguments: {
    type: "object",
    description: "Arguments to leave as the firewall has them. In every language, spell them as `deadTime` is spelled.",
    properties: {
      servers: field(plainNames, "Of every server, such as `timeout`."),
      group: field(plainNames, "Of the group, such as `deadTime`."),
      https: field(plainNames, "Of the HTTPS setting, such as `useLocal`."),
      ssh: field(plainNames, "Of the SSH setting, such as `useLocal`."),
    },
  },
  Device: {
    type: "object",
    description:
      "How to reach a firewall. A field that is omitted comes from stack config (`ftd:caCert`), then from the " +
      "environment (`FTD_CA_CERT`).",
    properties: {
      endpoint: field(text, "The management address: a host, `host:port`, or an `https://` URL."),
      username: field(text, "The account that the stack logs in with. Default: `admin`."),
      password: secret(text, "The account's password."),
      caCert: field(text, "The certificates to trust: PEM text, or the path of a file."),
      fingerprint: field(
        either(text, listOf(text)),
        "One or more SHA-256 pins. They replace the chain and host name checks.",
      ),
      insecure: field(flag, "Skips verification, with a warning. A pin or a CA still wins. Default: false."),
      haPeer: field(text, "The other unit of an HA pair. Whichever is active is used."),
      requestTimeout: field(integer, "Seconds to wait for one reply, 1 to 3600. Default: 60."),
      whenUnreachable: field(
        choice("WhenUnreachable"),
        "With `warn`, the resources of a firewall that cannot be read count as changed. Default: `fail`.",
      ),
      deployOnDelete: field(flag, "Whether a delete deploys its own removal. Default: true."),
    },
  },
  UseLocal: choices("When the local admin account is tried: before RADIUS, after it, or never.", {
    Before: "BEFORE",
    After: "AFTER",
    Never: "NEVER",
  }),
  Role: choices("What a user may do in FDM.", { Admin: "admin", ReadWrite: "read-write", ReadOnly: "read-only" }),
  ForeignChanges: choices("What to do about other people's pending changes.", { Fail: "fail", Deploy: "deploy" }),
  WhenUnreachable: choices("What to do about a firewall that cannot be read.", { Fail: "fail", Warn: "warn" }),
};

export function packageSchema(version: string): PackageSchema {
  return {
    name: "ftd-aaa",
    version,
    description: "RADIUS login on Cisco Secure Firewall Threat Defense, through the FDM REST API",
    resources: {
      [COMPONENT]: {
        isComponent: true,
        description:
          "Sets up RADIUS login on one firewall: the servers, their group, the AAA settings, the deployment, and a " +
          "check of the logins.",
        inputProperties: INPUTS,
        requiredInputs: ["servers"],
        properties: OUTPUTS,
        required: ["serverIds", "groupId", "groupName", "verified"],
      },
    },
    types: Object.fromEntries(Object.entries(TYPES).map(([name, type]) => [PREFIX + name, type])),
    language: { python: { respectSchemaVersion: true } },
  };
}
