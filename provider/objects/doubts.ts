import type { Properties } from "../arguments/parse";
import type { Call } from "../run/resource";
import type { ObjectType } from "./object-type";

/** Warns of values that FDM will probably refuse. `unsent` holds the arguments that the device has not yet taken. */
export function warnOfDoubts(type: ObjectType, { report }: Call, unsent: Properties): void {
  for (const [name, doubt] of Object.entries(type.doubts ?? {})) {
    const value = unsent[name];
    const problem = typeof value === "string" ? doubt(value) : undefined;
    if (problem) report.warn(`${name} ${problem}`);
  }
}
