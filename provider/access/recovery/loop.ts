// The one way in which a run ends on a firewall: look, choose a step, take it, and look again. Nothing is discarded.
import { publish } from "../../deployment/publish";
import { DeploymentError, type FdmError, JobFailedError } from "../../fdm/errors";
import type { Job } from "../../fdm/jobs";
import { isLocalSource } from "../../fdm/objects";
import { isExpected, type Refusal } from "../../refusal";
import type { Shortfall } from "../../run/edits";
import type { Call } from "../../run/resource";
import { letAdminIn, obstacleToBefore, shutAdminOut } from "../local-admin";
import { needsLogin } from "../../deployment/login-path";
import { look, type Seen } from "./look";
import { aimOf, type Facts, hasChangedLogins, nextStep, type Step } from "./next-step";
import { whoGetsIn, type Witnessed } from "./witnesses";

/** Far more than any ending needs, unless a colleague keeps undoing our steps. */
const MOST_STEPS = 60;

/** What has brought the run here. */
export interface Occasion {
  hasFailed: boolean;
  /** A job has run, so `"NEVER"` needs a login; or an `AccessCheck` has found its users cut off. */
  loginDue?: "own" | "users";
  /** For a failed job that cannot have cut anybody off, and that the next run repeats. */
  keepsEdits?: boolean;
}

export interface Blocked {
  step: Step;
  why: Shortfall | FdmError | Refusal;
}

/** Where the loop has ended. Without `seen`, the firewall could not be read, for the reason in `lostBy`. */
export interface Ending {
  last?: { seen: Seen; facts: Facts };
  lostBy?: FdmError | Refusal;
  logins?: Witnessed;
  /** The first logins that did not work. */
  cutOff?: { seen: Seen; logins: Witnessed };
  blocked: Blocked[];
  /** The last job that the loop has run. */
  job?: Job;
}

/** The caller holds the device's turn. */
export function settle(call: Call, occasion: Occasion): Promise<Ending> {
  return new Loop(call, occasion).run();
}

class Loop {
  private readonly ending: Ending = { blocked: [] };
  private readonly verdicts: Facts["verdicts"] = {};
  /** By which of the run's edits were live. */
  private readonly tried = new Map<string, { moment: string; logins: Witnessed }>();

  constructor(
    private readonly call: Call,
    private readonly occasion: Occasion,
  ) {}

  async run(): Promise<Ending> {
    const { ending } = this;
    try {
      for (let count = 0; count < MOST_STEPS; count++) {
        const seen = await look(this.call);
        // What the standby has refused may work on the unit that is active now.
        if (seen.client !== ending.last?.seen.client) ending.blocked = [];
        const facts = this.factsOf(seen);
        ending.last = { seen, facts };
        const step = nextStep(facts);
        if (step.kind === "done") break;
        const why = await this.take(step, seen, facts).catch(expected);
        if (why) ending.blocked.push({ step, why });
        // A job that has outlasted the timeout would keep the next look waiting as long again.
        if (why instanceof DeploymentError && !(why instanceof JobFailedError)) throw why;
      }
    } catch (error) {
      ending.lostBy = expected(error);
    }
    return ending;
  }

  private factsOf(seen: Seen): Facts {
    const { call, occasion, ending, verdicts } = this;
    const { edits, policies, trials } = call.device.run;
    // Each refusal counts against the account, so one stands until other values are live.
    const known = this.tried.get(liveSides(seen));
    const logins = (ending.logins =
      known?.logins.verdict !== "in" || known.moment === momentOf(seen) ? known?.logins : undefined);
    if (logins && seen.deciding.some(({ live }) => live !== "earlier")) verdicts.edited ??= logins.verdict;
    else if (logins) verdicts.earlier = logins.verdict;
    if (logins?.verdict === "refused" || logins?.verdict === "no-verdict") ending.cutOff ??= { seen, logins };

    // The provider's own account got in before the run, and no RADIUS account did while the setting was local.
    const own = ending.cutOff?.logins.own;
    const wasLocal = isLocalSource(seen.earlierPath.setting.identitySourceGroup);
    const earlier =
      own && own.verdict !== "in"
        ? true
        : wasLocal && verdicts.edited !== "no-account"
          ? false
          : trials.forecast.earlier;
    const letsIn = !policies.allowsLockout;
    return {
      hasFailed: occasion.hasFailed,
      isLoginDue: occasion.loginDue !== undefined || ending.job !== undefined,
      isDeployed: policies.isAfterDeploy,
      may: {
        putBack: policies.current.rollback && !occasion.keepsEdits,
        deploy: policies.expectsDeploy,
        letAdminIn: letsIn,
        standIn: letsIn && !obstacleToBefore(call),
      },
      edits: edits.all().map((edit) => {
        const { id, staged, live, wasLive, owesFound } = edit;
        return { id, staged, live, wasLive, owesFound, decidesLogins: seen.deciding.includes(edit) };
      }),
      unproven: seen.unproven,
      owesNever: edits.owesNever,
      useLocal: seen.useLocal,
      logins,
      verdicts,
      forecast: { ...trials.forecast, earlier },
      blocked: ending.blocked.map(({ step }) => step),
    };
  }

  private async take(step: Step, seen: Seen, facts: Facts): Promise<Shortfall | undefined> {
    const { call } = this;
    const { client } = seen;
    const { edits, policies, trials } = call.device.run;
    if (step.kind === "let-admin-in") await letAdminIn(call, client);
    if (step.kind === "shut-admin-out") await shutAdminOut(call, client);
    if (step.kind === "deploy")
      this.ending.job = await publish(call, client, policies.current, () => true, { isLoginChecked: true });
    if (step.kind === "log-in") {
      const logins = await whoGetsIn(call, seen, this.occasion.loginDue === "users" || hasChangedLogins(facts.edits));
      this.tried.set(liveSides(seen), { moment: momentOf(seen), logins });
    }
    const edit = step.kind === "put" && edits.all().find(({ id }) => id === step.id);
    if (!edit) return undefined;
    // The earlier host with the program's key could be worse than values that have passed their test.
    const isMoved = trials.hasPassed(edit.id) && needsLogin(edit, trials);
    if (isMoved && edit.valuesOf(step.side)?.secret === undefined && !aimOf(facts)) return "key-unknown";
    call.report.progress(step.side === "edited" ? "Making the run's edits again" : "Putting the run's edits back");
    return edit.put(client, step.side);
  }
}

function liveSides({ deciding }: Seen): string {
  return deciding.map(({ id, live }) => id + live).join();
}

function momentOf({ client, jobId }: Seen): string {
  return client.address + jobId;
}

function expected(error: unknown): FdmError | Refusal {
  if (isExpected(error)) return error;
  throw error;
}
