import { z } from "zod";
import { AS_LOCAL_ADMIN, pulumiCommand } from "../commands";
import { type Address, parseAddress } from "../fdm/address";
import type { Connection } from "../fdm/connections";
import { parseFingerprints, type Trust } from "../fdm/trust";
import { isLocalAdmin } from "../fdm/user-names";
import { type DEVICE_FIELDS, type Endpoints, variableOf } from "../protocol";
import { Refusal } from "../refusal";
import { isPem, parseCertificates, readCertificates } from "./certificates";
import { choice, flag, integer, parsedText, password, record, username } from "./schemas";

const FIELDS = {
  endpoint: parsedText(parseAddress).optional(),
  username: username.optional(),
  password: password.optional(),
  caCert: parsedText((typed) => (isPem(typed) ? parseCertificates(typed) : typed.trim())).optional(),
  fingerprint: z
    .preprocess((pins) => (Array.isArray(pins) ? pins.join(",") : pins), parsedText(parseFingerprints))
    .optional(),
  insecure: flag.optional(),
  haPeer: parsedText(parseAddress).optional(),
  requestTimeout: integer(1, 3600).optional(),
  whenUnreachable: choice("fail", "warn").optional(),
  deployOnDelete: flag.optional(),
} satisfies Record<(typeof DEVICE_FIELDS)[number], z.ZodType>;

export const deviceArgument = record(FIELDS).optional();
export type DeviceArgument = NonNullable<z.infer<typeof deviceArgument>>;

/** Where a field comes from when `device` omits it. */
export interface Sources {
  config(key: string): unknown;
  env: NodeJS.ProcessEnv;
  /** Where a relative path starts. Default: the working directory. */
  folder?: string;
  /** The stack's name, unless it is the selected one. Only advice asks for it. */
  stack?(): string | undefined;
  /** What was typed for `--as-local-admin`. */
  localAdminPassword?: string;
  /** Why `config` may not be what the user has set, and what to do about that. */
  configAdvice?(): string | undefined;
  /** The resources in the stack's state. Secrets are in plain text where possible. */
  storedResources?: () => Promise<ResourceInState[]>;
}

export interface ResourceInState {
  urn: string;
  id: string;
  outputs: Record<string, unknown>;
  external?: boolean;
  initErrors?: string[] | null;
}

type Account = Pick<Connection, "username" | "password" | "passwordOrigin">;

export interface Settings extends Connection {
  /** Whether the account is that of `--as-local-admin`. */
  isAsLocalAdmin: boolean;
  /** With that option, the stack's own account, if it is another one. The lock-out rules are still about that one. */
  standsInFor?: Account;
  /** Where another account must be given to take the place of the stack's. */
  accountPlace: string;
  whenUnreachable: "fail" | "warn";
  deployOnDelete: boolean | undefined;
}

/** A field's value and the name of its place: `device`, else stack config, else the environment. */
function find<Field extends keyof DeviceArgument>(
  field: Field,
  device: Partial<Record<Field, unknown>>,
  sources: Sources,
): { origin: string; value: unknown } | undefined {
  return [
    { origin: `device.${field}`, value: device[field] },
    { origin: `the config value ftd:${field}`, value: sources.config(`ftd:${field}`) },
    { origin: variableOf(field), value: sources.env[variableOf(field)] },
  ].find(({ value }) => value !== undefined && value !== null && value !== "");
}

/** One field in its clean form, from wherever it is set. */
export function setting<Field extends keyof DeviceArgument>(
  field: Field,
  device: Partial<Record<Field, unknown>>,
  sources: Sources,
): DeviceArgument[Field] {
  const found = find(field, device, sources);
  if (!found) return undefined;
  const result = FIELDS[field].safeParse(found.value);
  if (!result.success) throw new Refusal(`${found.origin.replace(/^the/, "The")} ${result.error.issues[0]?.message}.`);
  return result.data as DeviceArgument[Field];
}

export const ONLY_EXPORTED =
  "The provider sees only the variables that were exported before Pulumi started, and none that the program sets or " +
  "loads from a .env file.";

/** Whether `device`, stack config or the environment gives the field a value. */
export function isSet(field: keyof DeviceArgument, device: DeviceArgument, sources: Sources): boolean {
  return find(field, device, sources) !== undefined;
}

function missing(field: string, sources: Sources): Refusal {
  const problem = `No ${field} is set. Give device.${field}, the config value ftd:${field}, or ${variableOf(field)}.`;
  return new Refusal([problem, ONLY_EXPORTED, sources.configAdvice?.()].join(" ").trim());
}

const STORED_ARGUMENT =
  "Check it. A command that does not run the program has the one that the last update stored, so apply a new one first.";

/** Nothing if no password is set. */
function stackAccount(device: DeviceArgument, sources: Sources): Account | undefined {
  const found = find("password", device, sources);
  if (!found) return undefined;
  const isConfig = Boolean(sources.config("ftd:password"));
  const advice = device.password ? STORED_ARGUMENT : isConfig ? sources.configAdvice?.() : undefined;
  return {
    username: setting("username", device, sources) ?? "admin",
    password: setting("password", device, sources)!,
    passwordOrigin: { name: found.origin, advice },
  };
}

function resolveAccount(device: DeviceArgument, sources: Sources): Account & Pick<Settings, "standsInFor"> {
  const own = stackAccount(device, sources);
  const { localAdminPassword } = sources;
  if (localAdminPassword === undefined) {
    if (!own) throw missing("password", sources);
    return own;
  }
  return {
    username: "admin",
    password: localAdminPassword,
    passwordOrigin: { name: AS_LOCAL_ADMIN, advice: "Check it before you run again." },
    standsInFor: own && !isLocalAdmin(own.username) ? own : undefined,
  };
}

/** The first place that has a part of the account, since that part would win over any later place. */
function accountPlace(device: DeviceArgument, sources: Sources): string {
  if (device.username || device.password) return "device.username and device.password";
  if (sources.config("ftd:username") || sources.config("ftd:password"))
    return "the config values ftd:username and ftd:password";
  return "FTD_USERNAME and FTD_PASSWORD";
}

/** `kept` are the pins that must stay. */
function howToPin(device: DeviceArgument, sources: Sources, kept: string[], fingerprint: string): string {
  if (device.endpoint || device.fingerprint) return "add it to device.fingerprint.";
  const command = pulumiCommand(`config set ftd:fingerprint ${[...kept, fingerprint].join(",")}`, sources.stack?.());
  const doubt = sources.config("ftd:endpoint") || sources.config("ftd:fingerprint") ? sources.configAdvice?.() : "";
  return `pin it: ${command}${doubt ? `\n${doubt}` : ""}`;
}

/** The endpoint, then the HA peer if there is one. */
export function resolveAddresses(given: Endpoints, sources: Sources): [Address, ...Address[]] {
  const endpoint = setting("endpoint", given, sources);
  if (!endpoint) throw missing("endpoint", sources);
  const peer = setting("haPeer", given, sources);
  // The default firewall's peer is not the peer of another firewall that a resource names for itself.
  const isOthersPeer = peer && !given.haPeer && (setting("endpoint", {}, sources) ?? endpoint) !== endpoint;
  return peer && peer !== endpoint && !isOthersPeer ? [endpoint, peer] : [endpoint];
}

export function resolveTrust(device: DeviceArgument, sources: Sources): Trust {
  const pins = setting("fingerprint", device, sources);
  if (pins) return { pins };
  const caCert = setting("caCert", device, sources);
  if (caCert) return { ca: isPem(caCert) ? caCert : readCertificates(caCert, sources.env, sources.folder) };
  return setting("insecure", device, sources) ? { insecure: true } : {};
}

export type TrustArguments = Partial<Record<"fingerprint" | "caCert" | "insecure", unknown>>;

/** The ways to trust a certificate that are set: first the one that `resolveTrust` uses, then those that it beats. */
export function trustFields(device: TrustArguments, sources: Sources): (keyof TrustArguments)[] {
  const given = (["fingerprint", "caCert"] as const).filter((field) => find(field, device, sources));
  return flag.safeParse(find("insecure", device, sources)?.value).data ? [...given, "insecure"] : given;
}

export function resolveTimeoutMs(device: DeviceArgument, sources: Sources): number {
  return (setting("requestTimeout", device, sources) ?? 60) * 1000;
}

export function resolveSettings(device: DeviceArgument, sources: Sources): Settings {
  const addresses = resolveAddresses(device, sources);
  const account = resolveAccount(device, sources);
  const trust = resolveTrust(device, sources);
  // The other unit of a pair has a certificate of its own.
  const peerPins = (addresses.length > 1 && trust.pins) || [];
  return {
    addresses,
    ...account,
    isAsLocalAdmin: sources.localAdminPassword !== undefined,
    accountPlace: accountPlace(device, sources),
    trust,
    howToPin: (fingerprint) => howToPin(device, sources, peerPins, fingerprint),
    timeoutMs: resolveTimeoutMs(device, sources),
    whenUnreachable: setting("whenUnreachable", device, sources) ?? "fail",
    deployOnDelete: setting("deployOnDelete", device, sources),
  };
}
