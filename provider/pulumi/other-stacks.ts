// Keeps a stack that a fleet command runs away from the objects that the project's other stacks hold.
import { z } from "zod";
import type { Properties } from "../arguments/parse";
import { type FleetLine, fleetLineIn, type ObjectIdentity } from "../fdm/fleet-line";
import { objectNamed } from "../model/object-type";
import type { Call } from "../operations/device";
import { Refusal } from "../refusal";
import { askCommand } from "./fleet-run";
import type { Operation, Stored } from "./operation";

const stacks = z.array(z.string());

/** Outside a fleet command nothing is known of other stacks, and this does nothing. */
export class OtherStacks {
  private readonly line?: FleetLine;
  /** The objects that the command has let this stack have. */
  private readonly granted = new Set<string>();

  constructor(env: NodeJS.ProcessEnv) {
    this.line = fleetLineIn(env);
  }

  /**
   * Throws if another stack has the resource's object. The program's other objects on that firewall are claimed with
   * it, as far as their names are known, so that a refusal comes before the first write.
   */
  async claim({ device, ledger, metadata }: Call, inputs: Properties): Promise<void> {
    if (!this.line) return;
    const declared = [
      { kind: metadata.kind, name: inputs.name as string | undefined },
      ...(metadata.plan?.objects ?? []),
    ];
    const keyOf = ({ kind, name }: ObjectIdentity): string => JSON.stringify([device.address, kind, name]);
    const objects: ObjectIdentity[] = [];
    for (const { kind, name } of declared.filter((object) => !this.granted.has(keyOf(object)))) {
      const type = ledger.types.get(kind);
      if (type?.permanent) objects.push({ kind });
      else if (type && name !== undefined) {
        // The other stack may know the object under an earlier name.
        const existing = objectNamed(type, await device.reads.list(type.collection), name);
        objects.push({ kind, name, id: existing?.id });
      }
    }
    if (objects.length === 0) return;

    const firewall = { addresses: device.settings.addresses, serialNumber: (await device.info()).serialNumber };
    const holders = await askCommand(this.line, { kind: "claim", firewall, objects }, stacks);
    if (holders.length > 0) {
      throw new Refusal(`On ${device.address}, objects of this program belong to the stack ${holders.join(" and ")}.`);
    }
    for (const object of objects) this.granted.add(keyOf(object));
  }

  /**
   * Whether a delete must leave the firewall alone, since another stack holds the resource's object. A `Deploy` is
   * judged by the objects that it covers. The firewall is not asked, as the stack may no longer have its password.
   */
  async stillHold({ resource, metadata, report }: Operation, prior: Stored): Promise<boolean> {
    if (!this.line) return false;
    const own = { kind: metadata.kind, id: prior.id, name: prior.applied.name as string | undefined };
    const objects = resource.objectType ? [own] : (metadata.covers ?? []).map(({ kind, id }) => ({ kind, id }));
    const { addresses, serialNumber } = prior.firewall;
    const firewall = { addresses, serialNumber };
    const holders = await askCommand(this.line, { kind: "release", firewall, objects }, stacks);
    if (holders.length > 0 && resource.objectType) {
      report.warn(`It stays on ${addresses[0]}, since the stack ${holders.join(" and ")} holds it.`);
    }
    return holders.length > 0;
  }
}
