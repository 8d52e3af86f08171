import type { dynamic } from "@pulumi/pulumi";
import type { Properties } from "../arguments/parse";
import { NOT_KNOWN, noWrite, SECRET } from "../report/messages";
import { asksForReplacement, isDiffHidden, isRemovalOutdated } from "../model/options";
import type { Wanted } from "../model/stack-state";
import type { Call } from "../operations/device";
import type { Arguments, Operation, Stored } from "./operation";
import { parseMetadata } from "./state";

const UPDATE: dynamic.DiffResult = { changes: true };
const REPLACE: dynamic.DiffResult = { changes: true, replaces: ["id"] };
const FOR_REMOVAL =
  "this resource stays as it is. Its ExternalAaa has new names or deployment options, and Pulumi saves a copy of " +
  "them here, for the day when this resource is deleted.";
const ALWAYS_SECRET = ["secretKey", "testUser", "users", "device"];

/** Compares one resource with the device, and says on its row why it is not the same. */
export async function diff(
  operation: Operation,
  id: string,
  olds: Properties,
  news: Properties,
  claim: (call: Call, inputs: Properties) => Promise<void>,
): Promise<dynamic.DiffResult> {
  const { resource, report, metadata } = operation;
  if (operation.dependsOnSkipped) return UPDATE;
  const prior = operation.stored(id, olds);
  const wanted = operation.wanted(news, prior);
  if ("device" in wanted.unknown) {
    report.info("Its device is not known until the update, so it counts as changed.");
    return UPDATE;
  }
  const named = operation.on(wanted.inputs.device);
  return operation.tolerating(named, UPDATE, async () => {
    if (operation.isFromProgram) await claim(named, wanted.inputs);
    let call = named;
    if (!(await operation.isOnSameFirewall(named, prior))) {
      if (operation.isFromProgram) {
        const [from] = prior.firewall.addresses;
        report.warn(
          `${named.device.address} is another firewall than ${from}. This resource is created on the new firewall, ` +
            "and removed from the old one.",
        );
        return { changes: true, replaces: ["device"] };
      }
      // A refresh moves nothing, so it compares the resource where it is.
      call = { ...(await operation.onStoredDevice(prior)), covers: named.covers };
    }
    call.ledger.noteHandover(prior.handover);
    const verdict = await resource.diff(call, prior, wanted);
    if (verdict === "replace") return REPLACE;
    explainOptions(operation, prior, wanted);
    if (asksForReplacement(metadata, prior.applied, wanted)) return REPLACE;
    if (verdict === "update") return UPDATE;
    if (wanted.changed.size > 0) {
      report.info(noWrite(`only the stack's record of ${[...wanted.changed].join(" and ")} changes.`));
    } else if (isRemovalOutdated(parseMetadata(olds), metadata)) {
      report.info(noWrite(FOR_REMOVAL));
    } else return { changes: false };
    return UPDATE;
  });
}

function explainOptions({ resource, report, metadata }: Operation, prior: Stored, wanted: Wanted<Arguments>): void {
  for (const field of wanted.changed) {
    if (resource.explained.includes(field)) continue;
    const to = ALWAYS_SECRET.includes(field) ? SECRET : field in wanted.unknown ? NOT_KNOWN : wanted.inputs[field];
    report.change({ field, from: prior.applied[field], to }, isDiffHidden(metadata, field));
  }
}
