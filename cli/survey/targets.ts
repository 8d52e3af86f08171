// What a stack last applied, as what there is to try on each of its firewalls.
import { z } from "zod";
import {
  type Credentials,
  type DeviceArgument,
  resolveAddresses,
  resolveSettings,
  type Settings,
} from "../../provider/doors/firewall";
import { Secrets } from "../../provider/doors/records";
import { Ledger, objectTypes, parseMetadata, parseRecord, parseStoredResources } from "../../provider/doors/state";
import { sourcesOf } from "../project/stored-sources";
import type { StoredResource, StoredStack } from "../project/stored-stack";
import { nameIn } from "../project/stack-report";
import type { Place } from "./visit";

export interface HeldServer {
  id: string;
  /** False if the stack leaves the key to someone else. */
  holdsKey: boolean;
  testUser?: Credentials;
}

/** One firewall of one stack. */
export interface Target extends Place {
  settings: Settings;
  /** The stack's name, for advice. */
  stack: string;
  /** The firewall at the last update. */
  home: { addresses: string[]; serialNumber: string };
  /** Whether the stack now gives an address that its state lacks, which may be anybody's. */
  hasMoved: boolean;
  /** The stack's resources on this firewall. */
  resources: StoredResource[];
  /** Those of its `AccessCheck` resources. */
  users: (Credentials & { role?: string })[];
  servers: HeldServer[];
  ledger: Ledger;
  /** The HTTPS setting, if the stack holds it. */
  https?: { resource: string; useLocal: string; allowLockout: boolean; serverIds: string[] };
}

/** A firewall whose connection settings are missing or wrong. */
export interface Unreachable {
  address: string;
  error: string;
}

const credentials = z.object({ username: z.string(), password: z.string() });
const appliedArguments = z.object({
  device: z.custom<DeviceArgument>().default({}),
  users: z.array(credentials.extend({ role: z.string().optional() })).default([]),
  secretKey: z.string().optional(),
  testUser: credentials.optional(),
  servers: z.array(z.string()).default([]),
  group: z.string().optional(),
  useLocal: z.string().default("BEFORE"),
  allowLockout: z.boolean().default(false),
});

interface Part extends z.infer<typeof appliedArguments> {
  resource: StoredResource;
  kind: string;
  home: Target["home"];
}

function partOf(resource: StoredResource): Part {
  const { kind, ignoreChanges } = parseMetadata(resource.inputs);
  const { applied, firewall: home } = parseRecord(resource.outputs);
  const found = appliedArguments.safeParse(applied).data;
  if (!found) throw new Error("A resource's own record is damaged. Restore the stack's state from a backup.");
  return { ...found, ...(ignoreChanges?.includes("secretKey") && { secretKey: undefined }), resource, kind, home };
}

function heldServer({ resource: { id }, secretKey, testUser }: Part): HeldServer {
  return { id, holdsKey: secretKey !== undefined, testUser };
}

function ledgerOf(parts: Part[]): Ledger {
  const ledger = new Ledger(objectTypes());
  const resources = parts.map(({ resource }) => resource);
  ledger.noteStoredState(parseStoredResources(resources, ledger.types));
  return ledger;
}

function secretsOf(parts: Part[]): Secrets {
  const secrets = new Secrets();
  for (const { resource } of parts) secrets.addFieldsOf(resource.outputs);
  return secrets;
}

function targetOf(stack: StoredStack, parts: [Part, ...Part[]], shell: NodeJS.ProcessEnv): Target | Unreachable {
  const ofKind = (kind: string): Part[] => parts.filter((part) => part.kind === kind);
  const [setting] = ofKind("https-aaa-setting");
  const { resource, device, home } = setting ?? parts[0];
  const sources = sourcesOf(stack, resource, shell);
  try {
    const settings = resolveSettings(device, sources);
    const hasMoved = !settings.addresses.some((address) => home.addresses.includes(address));
    // They may come from the environment, or have been typed.
    stack.secrets.add(settings.password, settings.standsInFor?.password);
    return {
      settings,
      hasMoved,
      serialNumber: hasMoved ? undefined : home.serialNumber,
      // Under "NEVER", the firewall asks RADIUS about that name too. A typed password is the same for all.
      isAdminShared: setting?.useLocal === "NEVER" || settings.isAsLocalAdmin,
      env: sources.env,
      stack: stack.name,
      home,
      resources: parts.map((part) => part.resource),
      users: ofKind("access-check").flatMap(({ users }) => users),
      servers: ofKind("radius-server").map(heldServer),
      ledger: ledgerOf(parts),
      secrets: secretsOf(parts),
      https: setting && {
        resource: nameIn(setting.resource.urn),
        useLocal: setting.useLocal,
        allowLockout: setting.allowLockout,
        serverIds: parts.find((part) => part.resource.id === setting.group)?.servers ?? [],
      },
    };
  } catch (error) {
    return { address: home.addresses[0] ?? "", error: (error as Error).message };
  }
}

export function targetsOf(stack: StoredStack, shell: NodeJS.ProcessEnv): (Target | Unreachable)[] {
  const addressesOf = ({ resource, device, home }: Part): string[] => {
    try {
      return resolveAddresses(device, sourcesOf(stack, resource, shell));
    } catch {
      // Its target says what is wrong.
      return home.addresses;
    }
  };
  const firewalls: [Part, ...Part[]][] = [];
  const byAddress = new Map<string, Part[]>();
  const owedDeletes = stack.resources.filter(({ owed }) => owed === "delete");
  for (const part of stack.resources.filter((resource) => !owedDeletes.includes(resource)).map(partOf)) {
    const addresses = addressesOf(part);
    const known = addresses.map((address) => byAddress.get(address)).find(Boolean);
    if (known) known.push(part);
    else firewalls.push([part]);
    for (const address of addresses) byAddress.set(address, known ?? firewalls.at(-1)!);
  }
  const targets = firewalls.map((parts) => targetOf(stack, parts, shell));
  // A delete that the stack still owes needs no look at a firewall. It is reported with the stack's first one.
  targets.find((target) => "resources" in target)?.resources.push(...owedDeletes);
  return targets;
}
