// Names that FDM cannot tell apart: two in one program, or one in the program and one on the firewall. FDM would refuse
// the second only at its own write, when the objects before it are staged already.
import { quoted } from "../fdm/device-text";
import { asRead, objectNamed, type ObjectType } from "../model/object-type";
import type { DeclaredObject } from "../protocol";
import { Refusal } from "../refusal";
import type { Call } from "./device";

interface Declared {
  type: ObjectType;
  /** Missing for an AAA setting, of which a firewall has one of each type. */
  name?: string;
}

/** Throws if two of the program's `objects` on this firewall clash. */
export async function requireDistinctNames(call: Call, objects: DeclaredObject[]): Promise<void> {
  const seen = new Map<unknown, Declared>();
  for (const { kind, name } of objects) {
    const type = call.ledger.types.get(kind);
    const key = type?.permanent ?? (name && folded(name));
    // A preview may not know a name yet.
    if (!type || !key) continue;
    const object = { type, name: name && asRead(name) };
    const rival = seen.get(key);
    if (rival) await requireBothPossible(call, rival, object);
    seen.set(key, object);
  }
}

/** Throws if one of the program's `objects` is not on the firewall yet, and cannot get its name there. */
export async function requireFreeNames(call: Call, objects: DeclaredObject[]): Promise<void> {
  for (const { kind, name } of objects) {
    const type = call.ledger.types.get(kind);
    if (type && name && !(await exists(call, { type, name }))) await requireFreeName(call, type, name);
  }
}

/**
 * Throws if the firewall has an object whose name FDM takes for `name`. One of the stack's own may be the object that
 * is being renamed, or may be renamed first. But a new object does not wait for another of its type.
 */
export async function requireFreeName(
  call: Call,
  type: ObjectType,
  name: string,
  { isNew = false } = {},
): Promise<void> {
  const { device, ledger } = call;
  for (const other of [...ledger.types.values()].filter(({ permanent }) => !permanent)) {
    const rival = (await device.reads.list(other.collection)).find((it) => folded(it.name) === folded(name));
    if (!rival) continue;
    const isInTheWay = (isNew && other === type) || !(await mayBeOwn(call, rival.id));
    if (isInTheWay) throw nameTaken(device.address, name, inWords({ type: other, name: rival.name }));
  }
}

export function nameTaken(address: string, name: unknown, rival?: string): Refusal {
  return new Refusal(
    `${address} has another object named ${quoted(name)}${rival ? `: the ${rival}` : ""}. FDM may ignore case in ` +
      "names, and may share them between servers and groups. Choose another name. To take that object over, give its " +
      "exact name or rename it in FDM, and set adopt: true. To swap or reuse a name, take two steps. First give the " +
      "object that has it a temporary name, and apply that. Then set the final names, and apply those.",
  );
}

async function mayBeOwn({ device }: Call, id: string): Promise<boolean> {
  const stored = await device.run.stack.storedResources().catch(() => undefined);
  return !stored || stored.some((it) => it.id === id && !it.isLookUp);
}

function folded(name: string): string {
  return asRead(name).toLowerCase();
}

async function requireBothPossible(call: Call, first: Declared, second: Declared): Promise<void> {
  const { address } = call.device;
  if (first.type === second.type && first.name === second.name) {
    throw new Refusal(`The program declares ${inWords(first)} twice for ${address}. Keep one of the two.`);
  }
  // Cisco does not publish the rule for these types, so a firewall that has both is believed.
  if ((await exists(call, first)) && (await exists(call, second))) return;
  throw new Refusal(
    `The program's ${inWords(first)} and ${inWords(second)} would have the same name on ${address}. FDM ignores ` +
      "case in names, and servers and groups share them. Give one of the two another name, or remove it.",
  );
}

async function exists({ device }: Call, { type, name }: Declared): Promise<boolean> {
  return objectNamed(type, await device.reads.list(type.collection), name) !== undefined;
}

function inWords({ type, name }: Declared): string {
  return name === undefined ? `the ${type.title}` : `${type.title} ${quoted(name)}`;
}
