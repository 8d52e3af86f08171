// Turns whatever an operation throws into the one error that the engine sees. Pulumi may show only one of a run's
// errors, so each carries its whole cause.
import type { Properties } from "../arguments/parse";
import { pulumiCommand } from "../commands";
import { quoted } from "../fdm/device-text";
import {
  FdmError,
  LoginRefusedError,
  UnexpectedReplyError,
  UnreachableError,
  UntrustedCertificateError,
} from "../fdm/errors";
import { type Call, stackNameOf } from "../operations/device";
import { describeWayIn } from "../report/lockout-advice";
import { logicalName } from "../protocol";
import { isExpected } from "../refusal";
import type { Secrets } from "../report/secrets";
import type { Operation } from "./operation";

export type Verb = "check" | "compare" | "read" | "create" | "update" | "delete";

/** A create or update that failed after it had made something which the state must record. */
export class HalfDone extends Error {
  constructor(
    readonly failure: Error,
    readonly id: string,
    readonly properties: Properties,
  ) {
    super(failure.message);
  }
}

/** The one error that the engine sees. It reads `id`, `properties` and `reasons` to record a half-made resource. */
export class OperationError extends Error {
  id?: string;
  properties?: Properties;
  reasons?: string[];

  constructor(
    message: string,
    readonly subject: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }

  /** Has the engine save the resource with these outputs, although its operation has failed. */
  save(id: string, properties: Properties): void {
    this.id = id;
    this.properties = properties;
    this.reasons = [this.message];
  }
}

/** Such as `RADIUS server "ise-1"`. */
export function subjectOf(operation: Operation | undefined): string {
  return operation ? `${operation.resource.title} ${quoted(logicalName(operation.metadata.urn))}` : "this resource";
}

/** A firewall that cannot be read is no fault of the resource that came first, so that error opens with its cause. */
export function describeFailure(verb: Verb, subject: string, cause: unknown, secrets: Secrets): string {
  const text = isExpected(cause)
    ? cause.message
    : `An unexpected error, worth reporting: ${secrets.scrub(String(cause))}`;
  if (verb === "create" || verb === "update" || verb === "delete") return `Cannot ${verb} ${subject}: ${text}`;
  return cause instanceof FdmError ? text : `${subject.charAt(0).toUpperCase()}${subject.slice(1)}: ${text}`;
}

/** The way in after the run's own login was refused. For any other error it is empty. */
export async function wayIn(verb: Verb, call: Call, error: unknown): Promise<string> {
  const { device, ledger } = call;
  const cause = (error as Error | undefined)?.cause ?? error;
  if (!(cause instanceof LoginRefusedError)) return "";
  return describeWayIn({
    settings: device.settings,
    stack: stackNameOf(call),
    isAdminShutOut: ledger.localAdmin.isShutOut ?? (await hasStackSetNever(call)),
    isDestroy: verb === "delete" && !ledger.hasProgram,
  });
}

/** The state shows what is live only while it has a `Deploy` of the setting, and no run has failed since. */
async function hasStackSetNever({ device }: Call): Promise<boolean> {
  const all = await device.run.stack.storedResources().catch(() => []);
  const own = all.filter(({ firewall }) => firewall && device.isKnownAs(firewall));
  const setting = own.find(({ record }) => record?.type.permanent?.name === "HTTPS");
  if (setting?.record?.applied.useLocal !== "NEVER" || own.some(({ hasFailed }) => hasFailed)) return false;
  return own.some(({ covers }) => covers.some(({ id }) => id === setting.id));
}

/**
 * The way out of a delete that has failed because nothing answers at the firewall's address, or something else does.
 * `isFormer` says that the stack has moved on, so that advice to change the config would be for its new firewall. It
 * has lines of its own, since the error may end in a command that must stay fit to paste.
 */
export function wayOutOfDelete(cause: unknown, stack: string | undefined, isFormer: boolean): string {
  const signsOfAbsence = [UnreachableError, UntrustedCertificateError, UnexpectedReplyError];
  if (!signsOfAbsence.some((kind) => cause instanceof kind)) return "";
  const listUrns = pulumiCommand("stack --show-urns", stack);
  const forget = pulumiCommand("state delete --target-dependents", stack);
  const forgetEach = `run ${forget} with the URN of each of its RADIUS servers, which ${listUrns} lists.`;
  if (isFormer) {
    return (
      "\nThis is the stack's former firewall, so list its pin beside the new one's, not in place of it. If it is " +
      `gone or has moved, run ${pulumiCommand("state delete", stack)} with this resource's URN.`
    );
  }
  return (
    `\nIf this firewall is gone for good, ${forgetEach}\nOr, if the stack holds nothing else, remove it: ` +
    pulumiCommand("stack rm --force", stack)
  );
}
