// All that comes before one write to an existing object, and what the run notes of it afterwards.
import type { Properties } from "../arguments/parse";
import { requireDeployable } from "../deployment/before-write";
import type { FdmClient } from "../fdm/client";
import type { WireObject } from "../fdm/objects";
import { ReadCache } from "../fdm/read-cache";
import type { Credentials } from "../fdm/tokens";
import { Refusal } from "../refusal";
import type { Call, Prior } from "../run/resource";
import { type Earlier, findEarlier, valuesIn } from "./earlier-values";
import { ObjectEdit } from "./object-edit";
import type { ObjectState, ObjectType } from "./object-type";

export interface Write {
  /** Of the object before the write. */
  version: string;
  /** `after` is missing if no reply came, in which case the device may have taken the write. */
  noteReply(after: WireObject | undefined): Earlier;
  followUp?: () => Promise<void>;
}

interface Change {
  current: WireObject;
  /** Under FDM's names, with the secret. */
  fields: Properties;
  inputs: Properties;
  prior: Prior<Properties, ObjectState> | undefined;
}

/** Throws if the write must not be made. */
export async function prepareWrite(type: ObjectType, call: Call, client: FdmClient, change: Change): Promise<Write> {
  const { run, address } = call.device;
  const { current, fields, inputs, prior } = change;
  const secret = type.secret && (fields[type.secret.wire] as string | null);
  if (type.secret && current[type.secret.wire] && !secret) {
    throw new Refusal(
      `It has a key on ${client.address} that cannot be read, and an update without it might erase it. ` +
        `Set ${type.secret.option}.`,
    );
  }
  const lists = new ReadCache(client);
  await requireDeployable(call, client, lists);
  const wires = Object.keys(fields).filter((wire) => wire in current);
  const stand = await findEarlier(type, run, lists, current, wires, prior);
  const editTo = (object: Properties, from = stand): ObjectEdit =>
    new ObjectEdit(type, run, { ...current, name: String(object.name) }, from, valuesIn(type, object, wires, secret));

  const sent = { ...current, ...fields };
  const testUser = inputs.testUser as Credentials | undefined;
  const followUp = await type.loginPath?.prepare(call, client, editTo(sent), { sent, testUser });
  call.report.record({ kind: "write", address, object: { entityType: type.collection.type, name: sent.name } });

  const noteReply = (after: WireObject | undefined): Earlier => {
    // A write that changed nothing shows that the secret was the program's all along.
    const isSame = type.secret !== undefined && after?.version === current.version;
    if (isSame && stand.staged === "earlier") return { ...stand, earlier: valuesIn(type, current, wires, secret) };
    const edit = editTo(after ?? sent, isSame ? { ...stand, found: undefined, staged: "other" } : stand);
    edit.noteWritten("edited", after);
    run.edits.noteEdit(edit);
    return stand;
  };
  return { version: current.version, noteReply, followUp };
}
