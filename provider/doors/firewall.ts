// For the commands that talk to a firewall themselves: its settings, the client and its errors.
export {
  deviceArgument,
  type DeviceArgument,
  resolveAddresses,
  resolveSettings,
  resolveTimeoutMs,
  resolveTrust,
  setting,
  type Settings,
  type Sources,
  type TrustArguments,
  trustFields,
} from "../arguments/connection-settings";
export { parseInputs } from "../arguments/parse";
export { choice, flag, password, secretKey, serverHost, username } from "../arguments/schemas";
export type { Address } from "../fdm/address";
export { readAdmin, sendAdminPassword } from "../fdm/admin-password";
export { AUDIT_EVENTS, type AuditEvent, editVerbOf } from "../fdm/audit";
export { FdmClient, type Lists } from "../fdm/client";
export { type Connection, USUAL_PACE } from "../fdm/connections";
export {
  AccountLockedError,
  ApiError,
  FdmError,
  isOutage,
  LoginLostError,
  LoginRefusedError,
  mayHaveCounted,
  mayHaveTakenEffect,
  UnexpectedReplyError,
  UnreachableError,
  UntrustedCertificateError,
} from "../fdm/errors";
export { Firewall } from "../fdm/firewall";
export { Jobs, runningJob } from "../fdm/jobs";
export { Login, type PasswordOrigin } from "../fdm/login";
export {
  AAA_SETTINGS,
  type AaaSetting,
  GROUPS,
  isLocalSource,
  LOCAL_SOURCES,
  type Reference,
  referencesIn,
  referenceTo,
  SERVERS,
  type WireObject,
} from "../fdm/objects";
export { listing, type Listing, readAll } from "../fdm/paging";
export { isAaaChange, PENDING_CHANGES } from "../fdm/pending";
export { ReadCache } from "../fdm/read-cache";
export { parseReply } from "../fdm/replies";
export { type Pace, retrying } from "../fdm/retry";
export { testSource, wasSilent } from "../fdm/source-test";
export { readClockOffset, readHaState, readSystemInfo, type SystemInfo } from "../fdm/system";
export { handshake } from "../fdm/tls-connection";
export type { Credentials } from "../fdm/tokens";
export { secureContextFor, type Trust, verifyPeer } from "../fdm/trust";
export { Unit } from "../fdm/unit";
export { isLocalAdmin, sameUser, userKey } from "../fdm/user-names";
export { canWrite, readUsers, readUsersWithSources, roleOf, type User } from "../fdm/users";
export type { Snapshot } from "../model/snapshot";
export { describeWayIn, REPAIR_AS_ADMIN, WAY_IN_UNDER_NEVER } from "../report/lockout-advice";
export { readSnapshot } from "../operations/look";
export { variableOf } from "../protocol";
