// What a run tells `ftd-aaa`, as data. Pulumi may mask any word of a message, so none is ever read back.
import { appendFileSync } from "node:fs";
import { z } from "zod";

/** Names the file that gets one line of JSON for each record. */
export const RECORDS_FILE = "FTD_RECORDS_FILE";

const object = z.object({
  entityType: z.string(),
  name: z.string(),
  isDelete: z.boolean().optional(),
  nowRefersTo: z.array(z.string()).optional(),
});

/** A field that someone changed on the device. `changedBy` and `changedAt` are there if the audit log tells. */
const drift = z.object({
  field: z.string(),
  deviceValue: z.unknown(),
  wantedValue: z.unknown(),
  changedBy: z.string().optional(),
  changedAt: z.string().optional(),
});
export type Drift = z.infer<typeof drift>;

/** A field that the program changes. */
const change = z.object({ field: z.string(), from: z.unknown(), to: z.unknown() });
export type Change = z.infer<typeof change>;

/**
 * When the local admin could log in although `useLocal` is to be `"NEVER"`, in ISO 8601. `from` is null if that began
 * before the run, and `until` if the run did not see it end.
 */
const adminLetIn = z.object({ address: z.string(), from: z.string().nullable(), until: z.string().nullable() });
export type AdminLetIn = z.infer<typeof adminLetIn>;

const fact = z.discriminatedUnion("kind", [
  /** The provider has had its first call. */
  z.object({ kind: z.literal("started") }),
  /** The program has declared the resource. `digest` differs whenever its arguments do. */
  z.object({
    kind: z.literal("declared"),
    digest: z.string(),
    /** That of its object on the firewall. */
    name: z.string().optional(),
    /** The URNs of the resources that it names, in their order, whose ids this preview does not know. */
    awaits: z.array(z.string()).optional(),
  }),
  /** A preview expects a deployment: of the stack's changes, or of the return to `useLocal: "NEVER"` after them. */
  z.object({
    kind: z.literal("will-deploy"),
    address: z.string(),
    purpose: z.enum(["changes", "never"]),
    isCertain: z.boolean(),
  }),
  /** The run begins something that can take long. */
  z.object({ kind: z.literal("phase"), phase: z.enum(["waiting", "testing", "deploying", "login", "rollback"]) }),
  /** The resource fails only because an earlier step on its firewall has failed. */
  z.object({ kind: z.literal("held-back") }),
  drift.extend({ kind: z.literal("drift") }),
  change.extend({ kind: z.literal("change") }),
  /** The resource is new, and takes an existing object over. */
  z.object({ kind: z.literal("takeover") }),
  /** The resource is updated, but the firewall gets no write. */
  z.object({ kind: z.literal("no-write"), text: z.string() }),
  /** The firewall could not be read, and `whenUnreachable` lets the run go on. */
  z.object({ kind: z.literal("unreadable"), text: z.string() }),
  /** The run has found the firewall down, or its pair without an active unit. */
  z.object({ kind: z.literal("offline") }),
  /** Other people's pending changes forbid a deployment. */
  z.object({ kind: z.literal("blocked"), text: z.string() }),
  /** A warning that a RADIUS server or a standby does not let a checked account in. */
  z.object({ kind: z.literal("degraded"), text: z.string() }),
  /** Any other warning, to be passed on as it is. */
  z.object({ kind: z.literal("warning"), text: z.string() }),
  /** The object is about to be created, edited or deleted. */
  z.object({ kind: z.literal("write"), address: z.string(), object }),
  /** The run leaves changes staged that no `Deploy` covers. */
  z.object({ kind: z.literal("staged"), address: z.string() }),
  adminLetIn.extend({ kind: z.literal("admin-let-in") }),
  /** A scratch copy for a test is about to be created, or has been deleted. */
  z.object({ kind: z.literal("scratch"), address: z.string(), isGone: z.boolean() }),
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
  z.object({
    kind: z.literal("outcome"),
    address: z.string(),
    edits: z.enum(["none", "taken-back", "kept"]),
    /** Missing if the firewall could not be read to the end. `live` has the objects whose edited values are. */
    seen: z
      .object({
        live: z.array(object),
        staged: z.array(object),
        loggedIn: z.array(z.string()),
        admin: z.string().optional(),
      })
      .optional(),
    next: z.string().optional(),
  }),
]);

export type Fact = z.infer<typeof fact>;

/** `firewall` tells firewalls apart whose addresses are secret, and so read the same. */
const envelope = z.object({ urn: z.string(), firewall: z.string().optional() });
export type Envelope = z.infer<typeof envelope>;

export const runRecord = z.intersection(envelope, fact);
export type RunRecord = z.infer<typeof runRecord>;

/** It returns only once the record is kept, so that a killed provider still leaves the truth. */
export type Recorder = (record: RunRecord) => void;

export function fileRecorder(env: NodeJS.ProcessEnv): Recorder {
  const file = env[RECORDS_FILE];
  return (record) => {
    try {
      if (file) appendFileSync(file, `${JSON.stringify(record)}\n`, { mode: 0o600 });
    } catch (error) {
      // The command has ended and removed its folder. The run must still be able to put its edits back.
      if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw error;
    }
  };
}
