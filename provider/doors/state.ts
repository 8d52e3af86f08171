// For the commands that work from a stack's state, with the provider in their own process.
export type { Properties } from "../arguments/parse";
export { UNKNOWN } from "../arguments/schemas";
export { Provider } from "../pulumi/provider";
export { parseMetadata, parseRecord } from "../pulumi/state";
export { Ledger } from "../model/ledger";
export { type Change, changesIn, liveValues, whyNotKnown } from "../model/live-values";
export type { Live, NotKnownReason } from "../model/values";
export { type LoginPath, pathToTry } from "../model/login-path";
export { parseStoredResources } from "../pulumi/stored-resources";
export { objectTypes } from "../resources/shared/catalog";
export { DEFAULT_POLICY } from "../model/policy";
