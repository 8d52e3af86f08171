// What the SDK and the provider agree on. Programs load this file, so it imports nothing.

/** The fields of `device`, each of which is also a config key under `ftd:`. */
export const DEVICE_FIELDS = [
  "endpoint",
  "username",
  "password",
  "caCert",
  "fingerprint",
  "insecure",
  "haPeer",
  "requestTimeout",
  "whenUnreachable",
  "deployOnDelete",
] as const;

/** The environment variable for one of those fields. */
export function variableOf(field: string): string {
  return `FTD_${field.replace(/[A-Z]/g, "_$&").toUpperCase()}`;
}

/** Where a resource's `device` points. Omitted fields come from config or the environment. */
export interface Endpoints {
  endpoint?: string;
  haPeer?: string;
}

/** An object that a `Deploy` covers. */
export interface CoveredObject {
  id: string;
  kind: string;
  /** Changes each time the provider writes the object; empty if it never has. */
  revision: string;
}

/** A server, group or setting of the program. The name is missing if the kind has none, or if it is not known yet. */
export interface DeclaredObject {
  kind: string;
  name?: string;
}

/** What the program says of a resource's firewall, before the engine gets to the other resources. */
export interface Plan {
  /**
   * The arguments of each `Deploy` that covers the resource, as far as they are known that early.
   * In place of `foreignChanges` and `allowPending` there
   * may be `isOpen: true`: then only the `Deploy` itself can tell what it will publish.
   */
  policies: Record<string, unknown>[];
  /** No `Deploy` covers it. `policies` then has all those of the firewall, if any. */
  isUncovered?: boolean;
  /** The program's objects there. */
  objects: DeclaredObject[];
  /** The argument of the HTTPS setting among them. */
  allowLockout?: unknown;
  /** One of them names a look-up, a plain id, or something that cannot be seen that early. */
  namesUnmanaged?: boolean;
}

/** The part of the metadata that holds for one run. The provider takes it out before the state is saved. */
export interface RunFacts {
  isPreview: boolean;
  /** The users of the `AccessCheck` resources that follow the plan's deployments. */
  accounts?: unknown[];
  /** Why the provider must refuse the resource: for an option from a transform, or for another resource's sake. */
  refusal?: string;
  /** The names of the `FTD_` variables that the program's process has. */
  variables?: string[];
  /** Whether the plan's objects will reach the provider as they were declared, and are all for this firewall. */
  isPlanCertain?: boolean;
  /** In an update with such a plan: the `EarlyArguments` of each resource of the firewall, as JSON text. */
  earlyArguments?: string;
  /** In a preview: the URNs of the objects that it names and whose ids are not known yet. */
  awaits?: string[];
}

/** A resource's arguments as far as they are known before the first write. The others have the mark of an unknown. */
export interface EarlyArguments {
  kind: string;
  /** Its logical name. */
  name: string;
  args: Record<string, unknown>;
}

/** The resource options that only the provider can honour, and that Pulumi does not hand to a dynamic one. */
export interface Options {
  /** Arguments, and fields of `extraFields`. */
  ignoreChanges?: string[];
  /** The same: those whose change gets no line of its own. */
  hideDiffs?: string[];
  /** Property paths, each as its steps. */
  replaceOnChanges?: string[][];
  /** `customTimeouts`, in seconds. */
  timeouts?: { create?: number; update?: number; delete?: number };
}

/** The hidden input `__ftd`: what the provider needs to know and the engine does not tell it. */
export interface Metadata extends Options {
  /** The file in provider/resources that serves the resource. */
  kind: string;
  urn: string;
  lookUp?: boolean;
  /** The arguments that the program gave as secrets, although they need not be. */
  secrets?: string[];
  /** It travels as JSON text, which costs Pulumi far less than as many properties. */
  plan?: Plan;
  run?: RunFacts;
  /** The URNs of resources that it names and whose creation this update has skipped. */
  skipped?: string[];
  /** Where the resources are that this one names, unless plainly on its own firewall. A string is a value that a preview does not know yet. */
  named?: (Endpoints | string)[];
  /** For a `Deploy`: what it covers, each with its endpoints under the stored key `place`, or a string if they do not matter. */
  covers?: (CoveredObject & { place: Endpoints | string })[];
  /** For an `AccessCheck`: the revision of its `Deploy`, which changes with each deployment. */
  round?: string;
  /** For a child of `ExternalAaa`: deploy its removal under this policy, even when the run has seen no `Deploy`. */
  removal?: { policy: Record<string, unknown>; objectNames: string[] };
}

/** The last part of each role's `cisco-av-pair`. */
const AUTHORITIES = { admin: "admin", "read-write": "rw", "read-only": "ro" } as const;

/** What a user may do in FDM. */
export type Role = keyof typeof AUTHORITIES;

export const ROLES = Object.keys(AUTHORITIES) as Role[];

export function avPairOf(role: Role): string {
  return `fdm.userrole.authority.${AUTHORITIES[role]}`;
}

export function logicalName(urn: string): string {
  return urn.split("::").slice(3).join("::");
}

/** Finds a choice whatever its case, and whether it is written with `-`, `_` or a space. */
export function findChoice<T extends string>(choices: readonly T[], typed: unknown): T | undefined {
  const plain = (text: string): string => text.trim().toLowerCase().replace(/[_ ]/g, "-");
  return typeof typed === "string" ? choices.find((choice) => plain(choice) === plain(typed)) : undefined;
}

/** What people expect from other products, and what serves here. */
const INSTEAD: [RegExp, string][] = [
  [
    /messageauthenticator/,
    "FDM's name for this switch is not published. Find it with ftd-aaa doctor, and set it in extraFields",
  ],
  [/^(max)?(retries|retrycount|retransmits?)$/, "set maxFailedAttempts on the group, which holds for all its servers"],
  [
    /^(server)?(accounting|acct)port$/,
    "FDM's published schema has no accounting port. If ftd-aaa doctor lists one on your firewall, set it in extraFields",
  ],
];

export function notAnArgument(name: string, known: string[]): string {
  const instead = INSTEAD.find(([pattern]) => pattern.test(name.toLowerCase().replace(/[-_]/g, "")))?.[1];
  const advice = instead ?? `the arguments are ${known.filter((key) => !key.startsWith("__")).join(", ")}`;
  return `"${name}" is not an argument; ${advice}`;
}
