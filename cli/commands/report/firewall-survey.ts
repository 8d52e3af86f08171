// One visit to one firewall. It makes the checks of `verify`, and on the same login reads all else that a report needs.
import { ApiError, FdmError, Firewall, readUsersWithSources } from "../../../provider/doors/firewall";
import { printable } from "../../../provider/doors/records";
import type { StateComparisons } from "../../survey/state-comparison";
import { judge } from "../../project/differences";
import { failedReport } from "../../project/stack-report";
import type { StoredStack } from "../../project/stored-stack";
import { keyOf } from "../../survey/budget";
import type { Entered, FirewallCheck } from "../verify/firewall-check";
import type { Target } from "../verify/targets";
import { type AuditLogins, readAuditLogins } from "./audit-logins";
import { LoginSettings } from "./login-settings";
import type { Survey } from "./model";
import { historyOf, managementUsers } from "./users";

export const NOTHING_READ: Survey = {
  device: null,
  certificateExpiresAt: null,
  https: null,
  ssh: null,
  stagedChanges: null,
  drift: null,
  users: null,
  auditLog: null,
  gaps: [],
};

const NO_DRIFT_CHECK = "Drift was not checked, since the stack's own account did not get in.";
const LOG_FORBIDDEN = "The account may not read the audit log, so no logins are listed. That takes the admin role.";
const LOG_TOO_LONG =
  "The audit log has more events in this period than a report reads, so some logins are missing. Shorten --since.";

export interface SurveyContext {
  /** The stack, with only the resources that are to be compared with this firewall. */
  stack: StoredStack;
  target: Target;
  since: Date;
  comparisons: StateComparisons;
}

export class FirewallSurvey {
  private readonly gaps: string[] = [];

  constructor(private readonly context: SurveyContext) {}

  /** Afterwards, `check` has its facts too. */
  async run(check: FirewallCheck): Promise<Survey> {
    const entered = await check.enter();
    const certificateExpiresAt = (entered?.unit ?? check.visit.units[0])?.certificateExpiry?.toJSON() ?? null;
    if (!entered) return { ...NOTHING_READ, certificateExpiresAt };

    // The log comes before the checked accounts' logins, or their last login would always be this one.
    const found = await this.readLogins(entered);
    const drift = await this.compare(entered);
    await check.tryLoginsAndServers(entered);
    // The users come after them, since FDM notes an account's role when it logs in.
    const objects = await this.orGap("The users", readUsersWithSources(entered.reader.client));

    const { username } = this.context.target.settings;
    return {
      device: this.device(entered),
      certificateExpiresAt,
      ...this.settings(entered),
      drift,
      users: objects ? managementUsers(objects, found?.logins ?? [], username, this.show) : null,
      auditLog: found ? historyOf(found, username, this.show) : null,
      gaps: this.gaps,
    };
  }

  /** Every text from the firewall passes through this. */
  private readonly show = (text: string): string => printable(this.context.stack.secrets.hide(text));

  private device({ reader: { model, version, serialNumber, haState } }: Entered): Survey["device"] {
    const { show } = this;
    return { model: show(model), version: show(version), serialNumber: show(serialNumber), haState: show(haState) };
  }

  private settings({ snapshot }: Entered): Pick<Survey, "https" | "ssh" | "stagedChanges"> {
    const settings = new LoginSettings(snapshot, this.context.target.ledger, this.show);
    const doubt = settings.whyLiveIsUnknown();
    if (doubt) this.gaps.push(doubt);
    return settings.describe();
  }

  private async readLogins({ reader }: Entered): Promise<AuditLogins | undefined> {
    const reading = readAuditLogins(reader.client, this.context.since).catch((error: unknown) => {
      if (!(error instanceof ApiError && error.isForbidden)) throw error;
      this.gaps.push(LOG_FORBIDDEN);
      return undefined;
    });
    const found = await this.orGap("The audit log", reading);
    if (found && Object.values(found.isComplete).includes(false)) this.gaps.push(LOG_TOO_LONG);
    return found;
  }

  /** The comparison also judges whether the stack's account would be locked out, so no other may stand in for it. */
  private async compare({ reader }: Entered): Promise<Survey["drift"]> {
    const { stack, target, comparisons } = this.context;
    if (keyOf(reader.account) !== keyOf(target.settings)) {
      this.gaps.push(NO_DRIFT_CHECK);
      return null;
    }
    const compared = await comparisons.compare(stack, new Firewall([reader.client])).catch(failedReport);
    const { stack: _, ...drift } = judge("", compared, stack.unfinished !== undefined);
    return drift;
  }

  /** A part that cannot be read is named, and the rest of the visit goes on. */
  private orGap<T>(part: string, reading: Promise<T>): Promise<T | undefined> {
    return reading.catch((error: unknown) => {
      if (!(error instanceof FdmError)) throw error;
      this.gaps.push(`${part} could not be read. ${this.show(error.message)}`);
      return undefined;
    });
  }
}
