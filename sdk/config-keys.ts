import * as pulumi from "@pulumi/pulumi";
import { DEVICE_FIELDS } from "../provider/protocol";
import { checkInstallation } from "./installation";

const checkedRuns = new WeakSet<object>();

/** Once in a run, catches what the provider cannot: a misspelled key, since it can only ask for keys, and its own absence. */
export function checkConfigKeys(): void {
  const run = pulumi.runtime.getStackResource() ?? checkedRuns;
  if (checkedRuns.has(run)) return;
  checkedRuns.add(run);
  checkInstallation();
  const known = DEVICE_FIELDS.map((field) => `ftd:${field}`);
  for (const key of Object.keys(pulumi.runtime.allConfig())) {
    if (!key.startsWith("ftd:") || known.includes(key)) continue;
    const meant = known.find((it) => it.toLowerCase() === key.toLowerCase().replace(/[-_]/g, ""));
    if (meant) throw new pulumi.RunError(`The config key ${key} is misspelled. Remove it, and set ${meant}.`);
    // A project that is itself named ftd keeps its own keys here.
    if (pulumi.getProject() === "ftd") continue;
    void pulumi.log.warn(`pulumi-ftd-aaa does not read the config key ${key}. Its keys are ${known.join(", ")}.`);
  }
}
