// Makes the report on each firewall of a stack, from the checks of `verify` and of `drift --from-state`.
import { type Pace, USUAL_PACE } from "../../../provider/doors/firewall";
import { LIST_PENDING, printable } from "../../../provider/doors/records";
import { parseRecord } from "../../../provider/doors/state";
import { StateComparisons } from "../../survey/state-comparison";
import type { Member } from "../../project/members";
import type { StoredStack } from "../../project/stored-stack";
import type { Facts } from "../verify/facts";
import { checkOf, factsOfUnreachable, FleetCheck } from "../verify/fleet-check";
import { statusOf as verifyStatusOf, worst } from "../verify/judgement";
import { causesIn, failedCheck, type StackCheck, withSharing } from "../verify/report";
import type { Target, Unreachable } from "../verify/targets";
import { concernsOf } from "./concerns";
import { FirewallSurvey, NOTHING_READ } from "./firewall-survey";
import type { FirewallReport, Status, Survey } from "./model";
import { statusOf, worstOf } from "./status";

export interface SurveyedStack {
  status: Status;
  firewalls: FirewallReport[];
}

interface Visit {
  facts: Facts;
  survey: Survey;
}

/** Where a stack that cannot be checked now was last applied. */
function lastAddressOf({ state }: Pick<Member, "state">): string {
  try {
    return state.secrets.hide(parseRecord(state.resources[0]?.outputs ?? {}).firewall.addresses[0] ?? "");
  } catch {
    return "";
  }
}

/** `check` holds one firewall, or none if the stack could not be checked at all. */
function firewallReport(check: StackCheck, survey: Survey, address: string, sharing?: string): FirewallReport {
  const [facts] = check.firewalls;
  const checked = withSharing({ ...check, status: worst(check.firewalls.map(verifyStatusOf)) }, sharing);
  const verify = { status: checked.status, logins: facts?.logins ?? [], servers: facts?.servers ?? [] };
  const { gaps, ...read } = survey;
  return {
    stack: check.stack,
    address: printable(address),
    status: statusOf(verify.status, survey.drift),
    checkedAt: new Date().toISOString(),
    concerns: concernsOf(verify.status, causesIn([checked]), survey),
    verify,
    ...read,
  };
}

/** The visits of one command. */
export class FleetSurvey {
  private readonly checks: FleetCheck;
  private readonly comparisons: StateComparisons;

  constructor(
    env: NodeJS.ProcessEnv,
    private readonly since: Date,
    pace: Pace = USUAL_PACE,
  ) {
    this.checks = new FleetCheck(env, pace);
    this.comparisons = new StateComparisons({ ...env, [LIST_PENDING]: "true" });
  }

  /** It never fails: a stack that cannot be read is reported as not checked. `sharing` is as for `verify`. */
  async reportOn(
    member: Pick<Member, "name" | "state">,
    reading: Promise<StoredStack>,
    sharing?: string,
  ): Promise<SurveyedStack> {
    const { check, visits } = await reading
      .then((stack) => this.visitAll(member.name, stack))
      .catch((error: Error) => ({ check: failedCheck(member.name, error), visits: [] }));
    const firewalls = check.firewalls.map((facts, index) =>
      firewallReport({ ...check, firewalls: [facts] }, visits[index]!.survey, facts.address, sharing),
    );
    if (firewalls.length === 0) firewalls.push(firewallReport(check, NOTHING_READ, lastAddressOf(member), sharing));
    return { status: worstOf(firewalls), firewalls };
  }

  /** Logs out everywhere. */
  async close(): Promise<void> {
    await Promise.all([this.checks.close(), this.comparisons.close()]);
  }

  private async visitAll(name: string, stack: StoredStack): Promise<{ check: StackCheck; visits: Visit[] }> {
    const targets = this.checks.targetsOf(stack);
    const visits = await Promise.all(targets.map((target, index) => this.visit(stack, target, index === 0)));
    const seen = visits.map(({ facts }) => facts);
    return { check: checkOf(name, stack, targets, seen), visits };
  }

  private async visit(whole: StoredStack, target: Target | Unreachable, isFirst: boolean): Promise<Visit> {
    if ("error" in target) return { facts: factsOfUnreachable(target), survey: NOTHING_READ };
    // A delete that the stack still owes needs no look at a firewall. It is reported with the stack's first one.
    const owedDeletes = isFirst ? whole.resources.filter(({ owed }) => owed === "delete") : [];
    const stack = { ...whole, resources: [...target.resources, ...owedDeletes] };
    const survey = new FirewallSurvey({ stack, target, since: this.since, comparisons: this.comparisons });
    return this.checks.visit(target, async (check) => ({ survey: await survey.run(check), facts: check.facts }));
  }
}
