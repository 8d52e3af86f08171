// What a fleet command needs to answer its providers, and to read what a stack holds. It loads no HTTP client.
export {
  Conversation,
  type FirewallIdentity,
  FLEET_LINE,
  type FleetLine,
  LOOPBACK,
  type ObjectIdentity,
  question,
} from "../fdm/fleet-line";
export { effect, type Effect, NotTriedError } from "../fdm/refusal-limit";
export { FdmError, mayHaveCounted } from "../fdm/errors";
export type { Credentials } from "../fdm/tokens";
export { isLocalAdmin, userKey } from "../fdm/user-names";
export { parseMetadata, parseRecord } from "../pulumi/state";
export { type ExportedResource, parseExport, type StackExport } from "../pulumi/stack-export";
