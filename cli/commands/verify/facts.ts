// What a check of one firewall saw. The logins and servers go into the JSON report as they are.

export type LoginResult = "accepted" | "refused" | "locked" | "no-verdict" | "not-tried";

export interface LoginFact {
  /** The unit's address. */
  unit: string;
  isStandby: boolean;
  username: string;
  isOwn: boolean;
  provesRadius: boolean;
  result: LoginResult;
  detail?: string;
  role?: string;
  wantedRole?: string;
}

/**
 * - `silent`: no reply came, as from a stopped server or one with another key.
 * - `inconclusive`: it rejected the made-up user, and no real account could be tried.
 * - `no-key`, `forbidden`: not tested, for want of the key or of an account that may test.
 * - `deleted`: not tested, since its delete is staged, and the test may need the object.
 */
export type ServerResult =
  "accepted" | "rejected" | "silent" | "no-verdict" | "inconclusive" | "no-key" | "forbidden" | "deleted";

export interface ServerFact {
  name: string;
  host: string;
  port: number;
  result: ServerResult;
  username?: string;
  detail?: string;
}

export interface Facts {
  address: string;
  logins: LoginFact[];
  servers: ServerFact[];
  /** Whether the local admin is shut out: as the firewall says, or else as the stack last applied. */
  isNever: boolean;
  /** Whether the HTTPS setting was seen to point at the local source. */
  isRadiusOff?: boolean;
  hasStagedEdits?: boolean;
  /** Whether the firewall does not tell what is live, so that the stack's state had to. */
  isLiveUnsure?: boolean;
  /** Whether it is half of a pair whose other address the stack does not give. */
  lacksPeer?: boolean;
  /** Why no login could be tried on the standby. */
  standbyFault?: { address: string; detail: string };
  /** Why the check could not be finished. */
  error?: string;
}
