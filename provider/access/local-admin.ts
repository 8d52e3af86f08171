// "NEVER" is staged only with a proven login path. While the path is not proven, "BEFORE" stands in for it.
import type { FdmClient } from "../fdm/client";
import { AAA_SETTINGS, type AaaSetting } from "../fdm/objects";
import { rewrite } from "../fdm/rewrite";
import type { ObjectType } from "../objects/object-type";
import { isCovered } from "../run/policy";
import type { Call } from "../run/resource";
import { readHttpsSetting } from "../deployment/login-path";

/** Why the run cannot let the local admin in for a while, and shut it out again. */
export function obstacleToBefore({ device, metadata, covers }: Call): string | undefined {
  const { policies } = device.run;
  const hasDeployAhead = policies.expectsDeploy && (!policies.isAfterDeploy || isCovered(metadata));
  if (!hasDeployAhead) return "no Deploy follows this change";
  const holdsSetting = [...policies.stackObjects(), ...covers].some(({ kind }) => kind === "https-aaa-setting");
  return holdsSetting ? undefined : "this stack does not hold the HTTPS AAA setting";
}

/** Stages `"BEFORE"` if `"NEVER"` is staged. The caller holds the device's turn. */
export async function letAdminIn(call: Call, client: FdmClient): Promise<void> {
  await stage(call, client, "NEVER", "BEFORE");
}

export async function shutAdminOut(call: Call, client: FdmClient): Promise<void> {
  await stage(call, client, "BEFORE", "NEVER");
}

async function stage({ device, report }: Call, client: FdmClient, from: string, useLocal: string): Promise<void> {
  await rewrite(client, AAA_SETTINGS, await readHttpsSetting(client), async (setting) => {
    if (setting.useLocal !== from) return undefined;
    device.run.edits.noteOwesNever(true);
    device.run.ownership.noteUseLocalWritten(setting.id);
    report.record({
      kind: "write",
      address: device.address,
      object: { entityType: AAA_SETTINGS.type, name: setting.name },
    });
    report.progress(`Staging useLocal "${useLocal}"`);
    return { useLocal };
  });
}

/** How the HTTPS setting's own resource gets along with that. */
export const BEFORE_FOR_NEVER: NonNullable<ObjectType<object, object, AaaSetting>["standIn"]> = {
  isReturn: (call, { useLocal }) => useLocal === "NEVER" && !obstacleToBefore(call),
  isLeftOver: ({ useLocal }, name) => name === "useLocal" && useLocal === "BEFORE",

  resume({ edits, ownership }, { id, useLocal }, inputs) {
    if (useLocal !== "BEFORE" || inputs.useLocal !== "NEVER" || inputs.allowLockout) return;
    edits.noteOwesNever(true);
    ownership.noteUseLocalWritten(id);
  },

  shown: ({ edits }, setting) =>
    edits.owesNever && setting.useLocal === "BEFORE" ? { ...setting, useLocal: "NEVER" } : setting,

  sent({ edits, ownership, policies }, setting, fields, isReturn) {
    if (!("useLocal" in fields)) return fields;
    const isNever = fields.useLocal === "NEVER" && !policies.allowsLockout;
    edits.noteOwesNever(isNever && (edits.owesNever || (isReturn && setting.useLocal !== "NEVER")));
    if (!edits.owesNever || setting.useLocal === "NEVER") return fields;
    ownership.noteUseLocalWritten(setting.id);
    return { ...fields, useLocal: "BEFORE" };
  },
};
