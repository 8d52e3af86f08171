// What the device's reply to a write shows.
import { isDeepStrictEqual } from "node:util";
import type { Properties } from "../arguments/parse";
import type { FdmClient } from "../fdm/client";
import { quoted } from "../fdm/device-text";
import type { WireObject } from "../fdm/objects";
import { Refusal } from "../refusal";
import type { Call } from "../run/resource";
import { actualValue, Comparison, fieldsOf, sameMembers } from "./comparison";
import { fieldOf, isExtra, valueOf } from "./extra-fields";
import type { ObjectState, ObjectType } from "./object-type";

/** `object` as the device lists it, if the reply to its write has a list in another order. One odd reply proves nothing. */
export async function withListedOrder(
  type: ObjectType,
  client: FdmClient,
  object: WireObject,
  inputs: Properties,
): Promise<WireObject> {
  const isReordered = Object.entries(fieldsOf(type, object)).some(
    ([name, value]) => sameMembers(value, inputs[name]) && !isDeepStrictEqual(value, inputs[name]),
  );
  if (!isReordered) return object;
  // The write has happened, so nothing may keep it from being recorded.
  const listed = await client.find(type.collection, object.id).catch(() => undefined);
  return listed?.version === object.version ? listed : object;
}

/** Learns the device's own order and spelling, so that neither is taken for drift. Also finds fields that it dropped. */
export function readBack(
  type: ObjectType,
  call: Call,
  object: WireObject,
  inputs: Properties,
  old: ObjectState,
): { state: ObjectState; failure?: Refusal } {
  const { address } = call.device;
  const { returnedOrders, ...kept } = old;
  const state: ObjectState = { ...kept, unordered: [], respelled: {} };
  const dropped: string[] = [];
  for (const name of new Comparison(type, call, state).differences(object, inputs)) {
    const [stored, sent] = [actualValue(type, object, name), valueOf(inputs, name)];
    if (isExtra(name)) {
      dropped.push(
        stored === null ? `does not return ${name}` : `returns ${name} as ${quoted(stored)}, not ${quoted(sent)}`,
      );
    } else if (sameMembers(stored, sent)) {
      state.unordered.push(name);
      state.returnedOrders = { ...state.returnedOrders, [name]: stored };
      if (old.unordered.includes(name)) continue;
      call.report.warn(
        `${address} returns ${name} in an order of its own, so failover may not follow the program's. ` +
          "That one order is not reported as drift; check it in FDM.",
      );
    } else if (fieldOf(type, name).meaning && typeof stored === "string" && typeof sent === "string") {
      state.respelled[name] = { sent, stored };
    }
  }
  if (dropped.length === 0) return { state };
  const advice = "Check the name and the kind of value; ftd-aaa doctor lists the fields that this firewall has.";
  return { state, failure: new Refusal(`After the write, ${address} ${dropped.join(", and ")}. ${advice}`) };
}
