// What a run hands to `ftd-aaa` and is handed by it, and the words for both. It loads no HTTP client.
export { AS_LOCAL_ADMIN, pulumiCommand, ROLLOUT, rolloutCommand } from "../commands";
export { printable, quoted } from "../fdm/device-text";
export { listChanges } from "../fdm/pending";
export { deployed, isReadable, KEY_DRIFT, LIST_PENDING, NOT_KNOWN, OBJECT_GONE, SECRET } from "../report/messages";
export { PLAN_KEY } from "../report/plan-digest";
export { type AdminLetIn, type Change, type Drift, RECORDS_FILE, runRecord, type RunRecord } from "../report/records";
export { STACK_RUN, type StackRun } from "../report/secret-config";
export { Secrets } from "../report/secrets";
