// For the commands that work from a stack's state, with the provider in their own process.
export type { Properties } from "../arguments/parse";
export { UNKNOWN } from "../arguments/schemas";
export { skipWasmOptimizer } from "../engine/process";
export { Provider } from "../engine/provider";
export { parseMetadata, parseRecord } from "../engine/state";
