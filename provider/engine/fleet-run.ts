import type { Properties } from "../arguments/parse";
import { Memo } from "../fdm/memo";
import { AAA_SETTINGS, GROUPS, SERVERS } from "../fdm/objects";
import { PENDING_CHANGES } from "../fdm/pending";
import { Refusal } from "../refusal";
import type { Device } from "../run/device";
import { APPROVAL, type Approval, digestOf, PLAN_KEY, planDigest } from "../run/plan-digest";
import type { Report } from "../run/report";
import type { Call } from "../run/resource";
import type { Operation } from "./operation";

/** The provider's part in a run of `ftd-aaa drift` or `rollout`. In any other run it does nothing. */
export class FleetRun {
  private readonly key?: string;
  private readonly approval?: Approval;
  private readonly inspections = new Map<Device, Memo<void>>();
  private hasStarted = false;
  private isAsApproved = false;

  constructor(env: NodeJS.ProcessEnv) {
    this.key = env[PLAN_KEY];
    this.approval = env[APPROVAL] ? (JSON.parse(env[APPROVAL]) as Approval) : undefined;
  }

  noteCall(report: Report): void {
    if (this.key && !this.hasStarted) report.record({ kind: "started" });
    this.hasStarted = true;
  }

  noteDeclared({ report }: Operation, address: string, inputs: Properties): void {
    if (this.key) report.record({ kind: "declared", digest: planDigest(this.key, address, inputs) });
  }

  /** A preview records how it finds the firewall. The update refuses if it finds anything else. */
  async inspect(call: Call): Promise<void> {
    const { approval } = this;
    if (!approval) return;
    const inspection = this.inspections.get(call.device) ?? new Memo<void>();
    this.inspections.set(call.device, inspection);
    await inspection.get(() => this.compare(call, approval));
  }

  /** No check comes before a delete, and a firewall that cannot be read may pass one. */
  requireApproved({ report, metadata }: Operation, step: "write" | "delete"): void {
    const approved = this.approval?.approved;
    if (!approved) return;
    if (!this.isAsApproved || (step === "delete" && !approved.deletes.includes(metadata.urn))) refuse(report);
  }

  private async compare({ device, report }: Call, { key, approved }: Approval): Promise<void> {
    const { reads, settings } = device;
    const found = await Promise.all([
      reads.list(SERVERS),
      reads.list(GROUPS),
      reads.list(AAA_SETTINGS),
      reads.list(PENDING_CHANGES),
    ]);
    // In a steady order, which the device does not promise.
    const items = found
      .flat()
      .map((item) => JSON.stringify(item))
      .sort();
    const digest = digestOf(key, [settings.addresses, settings.username, items]);
    if (!approved) return report.record({ kind: "firewall", digest });
    this.isAsApproved = digest === approved.firewall;
    if (!this.isAsApproved) refuse(report);
  }
}

function refuse(report: Report): never {
  report.record({ kind: "outdated" });
  throw new Refusal("The program or the firewall has changed since the rollout's plan was made.");
}
