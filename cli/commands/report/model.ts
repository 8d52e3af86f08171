// What a report holds. It goes into the JSON format as it is, and every other format is made from it.
// Times are in ISO 8601. Null means "not known". No text holds a secret or a control character.
import type { StackDrift } from "../../project/differences";
import type { LoginFact, ServerFact } from "../verify/facts";
import type { Status as VerifyStatus } from "../verify/judgement";

export interface Report {
  project: string;
  startedAt: string;
  /** Logins are listed from this time on. */
  since: string;
  firewalls: FirewallReport[];
}

export type Status = "broken" | "unchecked" | "degraded" | "drifted" | "ok";

/** What is read on a firewall besides the checks of `verify`. */
export interface Survey {
  device: { model: string; version: string; serialNumber: string; haState: string } | null;
  certificateExpiresAt: string | null;
  https: LoginSetting | null;
  ssh: LoginSetting | null;
  /** The AAA changes that wait for a deployment, such as `RADIUS server "ise-1"`. */
  stagedChanges: string[] | null;
  /** What `drift --from-state` finds. */
  drift: Omit<StackDrift, "stack"> | null;
  users: ManagementUser[] | null;
  auditLog: LoginHistory | null;
  /** A sentence on each part that could not be read, or only partly. */
  gaps: string[];
}

/** One firewall of one stack. A stack that could not be read stands for its firewall. */
export interface FirewallReport extends Omit<Survey, "gaps"> {
  stack: string;
  /** Empty if the stack has never reached a firewall. */
  address: string;
  status: Status;
  checkedAt: string;
  concerns: Concern[];
  /** What `verify` finds. */
  verify: { status: VerifyStatus; logins: LoginFact[]; servers: ServerFact[] };
}

/** Something that needs attention. */
export interface Concern {
  kind: "broken" | "unchecked" | "degraded" | "drifted" | "certificate" | "staged" | "local-admin" | "gap" | "note";
  text: string;
}

/** The AAA setting of HTTPS or of SSH. */
export interface LoginSetting {
  /** Null if the firewall does not tell what is live. */
  live: LoginRule | null;
  /** What FDM has saved, and the next deployment makes live. Null if that is known to be the same as `live`. */
  staged: LoginRule | null;
}

/** Who decides on a login. */
export interface LoginRule {
  /** The name of the group or other source that is asked. It is empty if only the local admin can log in. */
  source: string | null;
  /** The RADIUS servers, in the order in which they are asked. It is empty for any other kind of source. */
  servers: RadiusServer[] | null;
  isOrderKnown: boolean;
  /** When the local admin's password is tried: before the servers, after them, or never. "only" is local login alone. */
  localAdmin: "first" | "last" | "never" | "only" | null;
}

export interface RadiusServer {
  name: string;
  host: string | null;
  port: number | null;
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

/** What the audit log shows of the period. */
export interface LoginHistory {
  /** The time of the log's oldest event. */
  reachesBackTo: string | null;
  /** Newest first. */
  localAdminLogins: Login[];
  /** If so, `localAdminLogins` includes the logins of the stack's own runs. */
  isLocalAdminStackAccount: boolean;
  refusedLogins: number;
  /** A part is incomplete if the log has more events in the period than a report reads. */
  isComplete: { localAdminLogins: boolean; refusedLogins: boolean; lastLogins: boolean };
}
