// How a run ends on a firewall, after a deployment or a failure: look, ask model/next-step.ts for a step, take it, and
// look again. A rollback is some of those steps. It writes the old values back, and never discards anything.
import { DeploymentError, type FdmError, JobFailedError } from "../fdm/errors";
import { isLocalSource } from "../fdm/objects";
import { rewrite } from "../fdm/rewrite";
import type { Edit, Which } from "../model/edit";
import { stagedValues } from "../model/live-values";
import { obstacleToSuspendingNever } from "../model/lockout";
import { needsLogin } from "../model/login-path";
import {
  type Ending,
  type Facts,
  hasChangedLogins,
  type LoginRound,
  nextStep,
  type RollbackObstacle,
  type Situation,
  situationOf,
  type Step,
  valuesToDeploy,
} from "../model/next-step";
import type { Snapshot } from "../model/snapshot";
import { hasValues } from "../model/values";
import { isExpected, Refusal } from "../refusal";
import type { Turn } from "./device";
import { keepingSuspension, letAdminIn, reportAdminSpan, shutAdminOut } from "./local-admin";
import { whoGetsIn } from "./logins";
import { look } from "./look";
import { publish } from "./publish";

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

/** Takes steps until none is left, and resolves to where that has ended. It throws only for a fault of ours. */
export async function finish(turn: Turn, occasion: Occasion): Promise<Ending> {
  const ending = await new LastSteps(turn, occasion).takeAll();
  reportAdminSpan(turn);
  return ending;
}

class LastSteps {
  private readonly ending: Ending = { blocked: [] };
  private readonly verdicts: Facts["verdicts"] = {};
  /** By which values of the run's edits were live. */
  private readonly rounds = new Map<string, { moment: string; logins: LoginRound }>();

  constructor(
    private readonly turn: Turn,
    private readonly occasion: Occasion,
  ) {}

  async takeAll(): Promise<Ending> {
    const { turn, ending } = this;
    try {
      for (let count = 0; count < MOST_STEPS; count++) {
        const situation = situationOf(await look(turn), turn.ledger);
        // What the standby has refused may work on the unit that is active now.
        if (situation.snapshot.address !== ending.last?.situation.snapshot.address) ending.blocked = [];
        this.noteLogins(situation);
        const facts = this.factsOf(situation);
        ending.last = { situation, facts };
        const step = nextStep(facts);
        if (step.kind === "done") return ending;
        const why = await this.take(step, situation, facts).catch(expected);
        if (why) ending.blocked.push({ step, why });
        // The next look would wait as long again.
        if (why instanceof Error && isJobStillRunning(why)) throw why;
      }
      throw new Refusal(`Someone keeps undoing this run's steps on ${turn.device.address}.`);
    } catch (error) {
      return { ...ending, lostBy: expected(error) };
    }
  }

  private async take(step: Step, situation: Situation, facts: Facts): Promise<RollbackObstacle | void> {
    const { turn } = this;
    switch (step.kind) {
      case "let-admin-in":
        return letAdminIn(turn);
      case "shut-admin-out":
        return shutAdminOut(turn);
      case "stage":
        return this.stage(turn.ledger.entry(step.id).edit!, step.values, situation.snapshot, facts);
      case "deploy": {
        const request = { policy: turn.policies.current, isDue: () => true, isLockoutHandled: true };
        this.ending.job = await publish(turn, situation.snapshot, request);
        return;
      }
      case "log-in": {
        const asksUsers = this.occasion.loginDue === "users" || hasChangedLogins(facts.edits);
        const logins = await whoGetsIn(turn, situation, asksUsers);
        this.rounds.set(liveValuesOf(situation), { moment: momentOf(situation), logins });
      }
    }
  }

  private async stage(edit: Edit, which: Which, snapshot: Snapshot, facts: Facts): Promise<RollbackObstacle | void> {
    const { ledger, report } = this.turn;
    // The old host with the program's key could be worse than values that have passed their test.
    const isTestedMove = ledger.entry(edit.id).test !== undefined && needsLogin(edit, ledger);
    if (isTestedMove && edit.valuesOf(which)?.secret === undefined && !valuesToDeploy(facts)) return "key-unknown";
    if (which !== "new") report.record({ kind: "phase", phase: "rollback" });
    report.progress(which === "new" ? "Making the run's edits again" : "Rolling back the run's edits");
    return stageValues(this.turn, snapshot, edit, which);
  }

  /** Works out what the logins so far say about what is live now. */
  private noteLogins(situation: Situation): void {
    const { ending, verdicts } = this;
    const round = this.rounds.get(liveValuesOf(situation));
    // A success holds until the next job or failover. A refusal counts against the account, so it stands for as long
    // as the same values are live.
    const isOutdated = round?.logins.verdict === "in" && round.moment !== momentOf(situation);
    const logins = isOutdated ? undefined : round?.logins;
    ending.logins = logins;
    if (!logins) return;
    if (situation.loginEdits.some(({ live }) => live !== "old")) verdicts.new ??= logins.verdict;
    else verdicts.old = logins.verdict;
    if (logins.verdict === "refused" || logins.verdict === "no-verdict") ending.cutOff ??= { situation, logins };
  }

  private factsOf(situation: Situation): Facts {
    const { turn, occasion, ending } = this;
    const { ledger, policies } = turn;
    return {
      hasFailed: occasion.hasFailed,
      isLoginDue: occasion.loginDue !== undefined || ending.job !== undefined,
      isDeployDone: ledger.isDeployDone,
      may: {
        rollBack: policies.current.rollback && !occasion.keepsEdits,
        deploy: policies.expectsDeploy,
        letAdminIn: !policies.allowsLockout,
        suspendNever: !policies.allowsLockout && !obstacleToSuspendingNever(turn),
      },
      edits: ledger.edits.map((edit) => {
        const { id, staged, live, wasLive } = edit;
        return { id, staged, live, wasLive, decidesLogins: situation.loginEdits.includes(edit) };
      }),
      unproven: situation.unproven,
      isNeverSuspended: ledger.isNeverSuspended,
      useLocal: situation.useLocal,
      logins: ending.logins,
      verdicts: this.verdicts,
      knownToWork: { ...ledger.knownToWork, old: this.didOldPathWork(situation) },
      blocked: ending.blocked.map(({ step }) => step),
    };
  }

  private didOldPathWork({ oldPath }: Situation): boolean | undefined {
    const own = this.ending.cutOff?.logins.own;
    // The stack's own account got in when the run began, unless the local admin stands in for it.
    if (own && own.verdict !== "in" && !this.turn.device.settings.standsInFor) return true;
    // No RADIUS account got in while the setting was local.
    if (isLocalSource(oldPath.setting.identitySourceGroup) && this.verdicts.new !== "no-account") return false;
    return this.turn.ledger.knownToWork.old;
  }
}

/** Writes one of an edit's sets of values to its object, the key included. Resolves to what stood in the way. */
async function stageValues(turn: Turn, snapshot: Snapshot, edit: Edit, which: Which): Promise<RollbackObstacle | void> {
  const { client, ledger } = turn;
  const { collection, secret } = edit.type;
  const [values, written] = [edit.valuesOf(which), edit.valuesOf("new")];
  if (!values || !written) return "values-unknown";
  // FDM needs a key with every write. If the old one is not known, the other fields go back with the program's.
  const key = values.secret === undefined ? written.secret : values.secret;
  const isKeyUnknown = secret !== undefined && values.secret === undefined;
  const isOnlyKeyChanged = edit.staged === "new" && hasValues(written.fields, values.fields);
  if (isKeyUnknown && (isOnlyKeyChanged || key === undefined)) return "key-unknown";

  const object = await client.find(collection, edit.id);
  if (!object) return "deleted";
  const replaced = stagedValues(snapshot, ledger, edit.type, object);
  let mayHaveColleaguesKey = false;
  let isPartlyTheirs = false;
  const reply = await rewrite(client, collection, object, async (current, mayBeOurs) => {
    if (!mayBeOurs) edit.noteNotWritten();
    mayHaveColleaguesKey = secret !== undefined && edit.whichIs(current) === undefined;
    if (mayHaveColleaguesKey) return undefined;
    const fields = { ...edit.fieldsToStage(current, which), ...(secret && { [secret.wire]: key }) };
    isPartlyTheirs = edit.changedFields.some((field) => !(field in fields));
    edit.noteSending(which);
    return keepingSuspension(turn, current, fields, true);
  });
  if (mayHaveColleaguesKey) return "changed-by-another";
  if (isPartlyTheirs) {
    edit.noteNotWritten();
    return "changed-by-another";
  }
  ledger.noteRestaged(edit, which, reply);
  ledger.noteLastWrite(edit.id, { version: reply.version, replaced, jobId: snapshot.lastDeployedJobId });
}

function liveValuesOf({ loginEdits }: Situation): string {
  return loginEdits.map(({ id, live }) => id + live).join();
}

function momentOf({ snapshot }: Situation): string {
  return snapshot.address + snapshot.lastDeployedJobId;
}

/** Whether a job has outlasted the timeout. */
export function isJobStillRunning(error: unknown): boolean {
  return error instanceof DeploymentError && !(error instanceof JobFailedError);
}

function expected(error: unknown): FdmError | Refusal {
  if (isExpected(error)) return error;
  throw error;
}
