// Changes the local admin's password on one firewall, and deploys that.
//
// Nobody knows when FDM lets a new password take effect, whether it lists it as pending, ends logins over it, or passes
// it to the standby. So nothing here assumes an answer: a login says which password holds, before and after. Nothing is
// remembered between runs either, so a run that was cut off at any moment is finished by the next one.
import {
  type FdmClient,
  FdmError,
  isLocalAdmin,
  Jobs,
  mayHaveTakenEffect,
  readAdmin,
  ReadCache,
  readSnapshot,
  retrying,
  runningJob,
  sendAdminPassword,
  type Snapshot,
  type WireObject,
} from "../../../provider/doors/firewall";
import { listChanges } from "../../../provider/doors/records";
import { changesIn, DEFAULT_POLICY, type Ledger, whyNotKnown } from "../../../provider/doors/state";
import type { AdminLogins, Passwords } from "./logins";

/** The active unit as it is while no job runs. */
interface Look {
  admin: WireObject;
  snapshot: Snapshot;
  hasWaited: boolean;
}

const THEN_AGAIN = "in FDM, and run this command again.";

function jobsOn(client: FdmClient): Jobs {
  return new Jobs(client, DEFAULT_POLICY.timeout, () => undefined);
}

export class PasswordChange {
  /** Whether this run has sent the new password. */
  isSent = false;
  /** Whether this run has done anything that could change which password holds. */
  hasActed = false;
  /** The version that this command's change has given the admin's User object, in this run or an earlier one. */
  private ownVersion?: string;

  constructor(
    private readonly logins: AdminLogins,
    private readonly ledger: Ledger,
    private readonly showPhase: (phase: string) => void,
  ) {}

  /** Does what is left to do, which may be nothing. It throws if the firewall refuses, or is not fit for a deployment. */
  async make(passwords: Required<Passwords>): Promise<void> {
    const { logins } = this;
    const look = await this.look();
    // That job may have been an earlier run's, and have taken the new password live.
    if (look.hasWaited) await logins.tryUnits({ expectsNew: false });
    if (!logins.active) return;
    if (await this.isLeftByEarlierRun(look)) this.ownVersion = look.admin.version;
    if (!this.ownVersion && !logins.units.some(({ found }) => found === "earlier")) return;

    this.requireDeployable(look);
    this.hasActed = true;
    // An earlier run may have staged another password than this table's, so its change is sent anew.
    if (logins.active.found === "earlier") await this.send(look.admin, passwords);
    await this.deploy();
  }

  /** If no clear answer comes, the admin's User object tells whether the change has arrived. */
  private async send(admin: WireObject, { password, newPassword }: Required<Passwords>): Promise<void> {
    this.showPhase("changing the password");
    this.isSent = true;
    const versionNow = async (): Promise<string> => (await this.logins.onActiveUnit(readAdmin)).version;
    try {
      const told = await this.logins.onActiveUnit((client) => sendAdminPassword(client, admin, password, newPassword));
      this.ownVersion = told ?? (await versionNow());
    } catch (error) {
      if (mayHaveTakenEffect(error)) {
        this.ownVersion = await versionNow();
        if (this.ownVersion === admin.version) throw error;
      } else {
        // An earlier run's job may have ended since the login, so that the earlier password is out of date.
        await this.logins.tryUnits({ expectsNew: false });
        if (this.logins.active?.found !== "new") throw error;
      }
    }
  }

  /** Also if nothing is listed as pending: the new password, or the standby's copy of it, may wait for a deployment. */
  private async deploy(): Promise<void> {
    this.showPhase("deploying");
    const job = await retrying(this.logins.active!.unit.options.pace, async () => {
      this.requireDeployable(await this.look());
      return this.logins.onActiveUnit((client) => jobsOn(client).start());
    });
    await this.logins.onActiveUnit((client) => jobsOn(client).finish(job));
  }

  private async look(hasWaited = false): Promise<Look> {
    const look = await this.logins.onActiveUnit(async (client) => {
      // The users are read first, so that the pending list is the last request.
      const lists = new ReadCache(client);
      return { admin: await readAdmin(client, lists), snapshot: await readSnapshot(lists, client.address), hasWaited };
    });
    const running = runningJob(look.snapshot.jobs);
    if (!running) return look;
    this.showPhase("waiting for a running deployment");
    await this.logins.onActiveUnit((client) => jobsOn(client).waitOut(running));
    return this.look(true);
  }

  /** FDM names no author. An earlier run's change is one of the password alone, which the log blames on nobody else. */
  private async isLeftByEarlierRun({ admin, snapshot }: Look): Promise<boolean> {
    const change = snapshot.pendingOf(admin.id);
    if (!change || change.listedFields?.some((field) => !/password/i.test(field))) return false;
    const edit = await this.logins.onActiveUnit((client) => client.audit.lastEdit(admin.id));
    return !edit || isLocalAdmin(edit.user);
  }

  /** A deployment publishes all that is staged. The records of RADIUS logins, and edits that were undone, harm nobody. */
  private requireDeployable({ admin, snapshot }: Look): void {
    if (whyNotKnown(snapshot)) {
      throw new FdmError(
        "What a deployment would publish is not known, since the last one has failed or the pending changes cannot be " +
          `read. Deploy ${THEN_AGAIN}`,
      );
    }
    const ownId = admin.version === this.ownVersion ? admin.id : undefined;
    const foreign = changesIn(snapshot, this.ledger).filter(
      (change) => change.id !== ownId && !change.isUndone && !snapshot.isMadeByLogin(change),
    );
    if (foreign.length === 0) return;
    throw new FdmError(`A deployment would also publish ${listChanges(foreign)}. Deploy or discard that ${THEN_AGAIN}`);
  }
}
