// What a run tells `ftd-aaa`, as data. Pulumi may mask any word of a message, so none is ever read back.
import { appendFileSync } from "node:fs";
import { z } from "zod";

/** Names the file that gets one line of JSON for each record. */
export const RECORDS_FILE = "FTD_RECORDS_FILE";

const object = z.object({ entityType: z.string(), name: z.string() });

const fact = z.discriminatedUnion("kind", [
  /** The object is about to be created, edited or deleted. */
  z.object({ kind: z.literal("write"), address: z.string(), object }),
  /** A job has ended as `DEPLOYED`. */
  z.object({
    kind: z.literal("deployment"),
    address: z.string(),
    jobId: z.string(),
    objects: z.array(object),
    seconds: z.number(),
  }),
  /**
   * How a run that failed or was stopped has left a firewall. Its edits are `taken-back` only if it saw that none is
   * staged or live. A firewall with a `write` and no later `outcome` may have any of them.
   */
  z.object({ kind: z.literal("outcome"), address: z.string(), edits: z.enum(["none", "taken-back", "kept"]) }),
]);

export type Fact = z.infer<typeof fact>;

export const runRecord = z.intersection(z.object({ urn: z.string() }), fact);
export type RunRecord = z.infer<typeof runRecord>;

/** It returns only once the record is kept, so that a killed provider still leaves the truth. */
export type Recorder = (record: RunRecord) => void;

export function fileRecorder(env: NodeJS.ProcessEnv): Recorder {
  const file = env[RECORDS_FILE];
  return (record) => void (file && appendFileSync(file, `${JSON.stringify(record)}\n`));
}
