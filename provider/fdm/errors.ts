/** A failure whose message names the device, the cause and the next step, and is fit to show as it is. */
export class FdmError extends Error {
  /** How many times in all a request that fails like this is worth sending. */
  attempts = 1;
  /** Whether the same request had failed before, in which case that attempt may have taken effect. */
  wasRepeated = false;
}

/** No reply came. Unless `stage` is `connect`, the device may have acted. */
export class UnreachableError extends FdmError {
  constructor(
    message: string,
    readonly stage: "connect" | "exchange",
    attempts: number,
  ) {
    super(message);
    this.attempts = attempts;
  }
}

export class UntrustedCertificateError extends FdmError {}

/** The reply is not what FDM sends: another product, an old release, or more than any device holds. */
export class UnexpectedReplyError extends FdmError {}

export class LoginRefusedError extends FdmError {}

/** The device did not judge the password, because earlier failures have locked the account. */
export class AccountLockedError extends LoginRefusedError {}

/** No verdict on a login came in time. It is never sent again: that could ring a phone twice, or count twice. */
export class SlowLoginError extends FdmError {}

/** Something keeps ending our login. */
export class LoginLostError extends FdmError {}

/** The unit is a standby, or is not ready. */
export class NotActiveError extends FdmError {}

export class DeploymentError extends FdmError {}

/** The job has ended, and not as `DEPLOYED`. */
export class JobFailedError extends DeploymentError {}

/** FDM answered with an error status. */
export class ApiError extends FdmError {
  constructor(
    message: string,
    readonly status: number,
    private readonly codes: string[],
    /** What the device said, made safe to show. */
    readonly text: string,
  ) {
    super(message);
    if (this.isBusy || /failed to schedule deployment/i.test(text)) this.attempts = 9;
    else if ([500, 502, 504].includes(status)) this.attempts = 4;
  }

  get isBusy(): boolean {
    return this.status === 423 || this.status === 503;
  }

  get isTokenDead(): boolean {
    return this.status === 401 || this.status === 408;
  }

  /** Whether the account's role does not allow the request. A firewall that is not set up yet answers 403 too. */
  get isForbidden(): boolean {
    return this.status === 403 && !/initial setup/i.test(this.text);
  }

  get isGone(): boolean {
    return this.status === 404 || this.codes.includes("invalidUuid");
  }

  get isStaleVersion(): boolean {
    return this.codes.includes("mismatchedVersion") || this.codes.includes("invalidVersion");
  }

  get isDuplicateName(): boolean {
    return this.codes.includes("duplicateName");
  }
}

/** Whether the device is down or failing, as opposed to refusing. */
export function isOutage(error: unknown): error is FdmError {
  return error instanceof UnreachableError || (error instanceof ApiError && (error.status >= 500 || error.isBusy));
}

/** Whether the device may have judged the password in a request that failed like this. */
export function mayHaveCounted(error: FdmError): boolean {
  return error instanceof UnreachableError ? error.stage === "exchange" : !(error instanceof ApiError && error.isBusy);
}

/** Whether a write that has failed like this may have taken effect all the same. */
export function mayHaveTakenEffect(error: unknown): boolean {
  if (!(error instanceof FdmError) || error.wasRepeated) return true;
  const lostReplies = [UnexpectedReplyError, LoginLostError, LoginRefusedError, SlowLoginError];
  return lostReplies.some((kind) => error instanceof kind) || isOutage(error);
}
