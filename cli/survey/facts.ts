// What a survey saw of one firewall. The JSON of `verify` and `report` has these fields as they are, so none may be
// renamed. Times are in ISO 8601, by this machine's clock. Null means "not known".
import type { NotKnownReason } from "../../provider/doors/state";
import type { StackDrift } from "../project/differences";
import type { Verdict } from "./visit";

/** What a report shows of a firewall beside the check of its logins. */
export interface Readings {
  device: { model: string; version: string; serialNumber: string; haState: string } | null;
  certificateExpiresAt: string | null;
  https: LoginSetting | null;
  ssh: LoginSetting | null;
  /** The AAA changes that wait for a deployment, such as `RADIUS server "ise-1"`. */
  stagedChanges: string[] | null;
  /** The RADIUS servers and groups that no stack of the project holds. */
  unmanagedObjects: UnmanagedObject[] | null;
  /** What `drift --from-state` finds. */
  drift: Omit<StackDrift, "stack"> | null;
  users: ManagementUser[] | null;
  auditLog: AuditHistory | null;
}

export interface Facts {
  address: string;
  checkedAt: string;
  logins: LoginFact[];
  servers: ServerFact[];
  readings: Readings;
  /** Whether the local admin is disabled: as the firewall says, or else as the stack last applied. */
  isNever: boolean;
  /** Whether the command has `--as-local-admin`. */
  isAsLocalAdmin?: boolean;
  /** The checked accounts whose password the stack's config has replaced since its last update. */
  outdatedUsers: string[];
  /** Why no account was tried, although the firewall could be read. */
  nothingToTry?: "no-account" | "radius-off";
  /** Whether it is half of a pair whose other address the stack does not give. */
  lacksPeer?: boolean;
  /** Why the unit of a pair that is not in use could not be tried. */
  peerFault?: string;
  whyLiveIsUnknown?: NotKnownReason;
  /** What the role of the account that read does not allow, such as "read the audit log". */
  forbidden: string[];
  /** A sentence on each part that failed, while the survey went on. */
  unread: string[];
  /** Why the survey could not be finished. */
  error?: string;
}

export interface LoginFact extends Verdict {
  /** The unit's address. */
  unit: string;
  isStandby: boolean;
  username: string;
  /** Whether the stack itself logs in with it. */
  isOwn: boolean;
  /** Whether it is a checked account that needs RADIUS. Only those show that RADIUS login works. */
  provesRadius: boolean;
  role?: string;
  wantedRole?: string;
}

export interface ServerFact {
  name: string;
  host: string;
  port: number;
  /**
   * - `silent`: no reply came, as from a stopped server or one with another key.
   * - `inconclusive`: it rejected the made-up user, and no real account could be tried.
   * - `no-key`, `forbidden`: not tested, for want of the key or of an account that may test.
   * - `deleted`: not tested, since its delete is staged, and the test may need the object.
   */
  result: "accepted" | "rejected" | "silent" | "no-verdict" | "inconclusive" | "no-key" | "forbidden" | "deleted";
  /** The test sends the stack's key. This says that the firewall may use another one for logins. */
  mayHaveOtherKey?: true;
  username?: string;
  detail?: string;
}

/** The AAA setting of HTTPS or of SSH. */
export interface LoginSetting {
  /** Null if it is not known what is live. */
  live: LoginRule | null;
  /** What FDM has saved, and the next deployment makes live. Null if that is known to be the same as `live`. */
  staged: LoginRule | null;
}

/** Who decides on a login. */
export interface LoginRule {
  /** The name of the group or other source that is asked. It is empty if only the local admin can log in. */
  source: string | null;
  /** The RADIUS servers, in the order in which they are asked. It is empty for any other kind of source. */
  servers: { name: string; host: string | null; port: number | null }[] | null;
  isOrderKnown: boolean;
  /** When the local admin's password is tried: before the servers, after them, or never. "only" is local login alone. */
  localAdmin: "first" | "last" | "never" | "only" | null;
}

export interface UnmanagedObject {
  kind: "server" | "group";
  name: string;
  /** Null for a group. */
  host: string | null;
  /** The names of the stacks' groups and settings that use it, staged or live, also by way of another group. */
  usedBy: string[];
}

export interface ManagementUser {
  username: string;
  /** Both are null for a name that is in the audit log, but has no User object now. */
  role: string | null;
  source: string | null;
  isStackAccount: boolean;
  /** The last one in the period that the audit log shows. */
  lastLogin: Login | null;
}

export interface Login {
  time: string;
  address: string;
}

/** One change of an AAA setting, a RADIUS group or a RADIUS server. The log does not say which fields it changed. */
export interface AaaChange extends Login {
  username: string;
  action: "created" | "edited" | "deleted";
  /** Such as `AAA setting "HTTPS"`. */
  object: string;
  objectId: string;
}

/** What the audit log shows of the period. The lists are newest first. */
export interface AuditHistory {
  /** The time of the log's first event. */
  reachesBackTo: string | null;
  /** If not, the lists and counts begin at `reachesBackTo`. */
  coversPeriod: boolean;
  /** How far the firewall's clock is ahead. It is 0 for less than a minute. The times here are corrected by it. */
  clockOffsetSeconds: number | null;
  localAdminLogins: Login[];
  /** If so, `localAdminLogins` includes the logins of the stack's own runs. */
  isLocalAdminStackAccount: boolean;
  /** Where the log has this report's own login from. Other people and programs may use that address too. */
  ownAddress: string | null;
  /** Only a count, since a refused name may be a password that was typed into the wrong field. */
  refusedLogins: number;
  aaaChanges: AaaChange[];
  /** Whether each part is known to have all that the log holds of the period. */
  isComplete: { localAdminLogins: boolean; refusedLogins: boolean; lastLogins: boolean; aaaChanges: boolean };
  whyIncomplete: "partly-read" | "no-clock" | "doubtful-dates" | null;
}
