import { LocalWorkspace, type Stack } from "@pulumi/pulumi/automation";
import { randomBytes } from "node:crypto";
import * as path from "node:path";
import { isDeepStrictEqual } from "node:util";
import { withFirewall } from "../../cli/survey/connection";
import { addEvents, type EngineEvent, engineEvent } from "../../cli/project/engine-events";
import { causeIn } from "../../cli/project/pulumi";
import { readLines, RunFolder } from "../../cli/project/run-folder";
import { addRecord, emptyReport, type StackReport } from "../../cli/project/stack-report";
import type { FdmClient } from "../../provider/fdm/client";
import { Jobs } from "../../provider/fdm/jobs";
import { GROUPS } from "../../provider/fdm/objects";
import { PENDING_CHANGES } from "../../provider/fdm/pending";
import { readSnapshot } from "../../provider/operations/look";
import { RECORDS_FILE, runRecord } from "../../provider/report/records";
import * as ftd from "../../sdk";
import { linkPackages, type Sandbox } from "../sandbox";
import { editByHand } from "./probes";

/** Between the engine's runs, which need the account to themselves. */
function withClient<T>(use: (client: FdmClient) => Promise<T>): Promise<T> {
  return withFirewall({}, async (firewall) => use(await firewall.active()));
}

async function configuration(): Promise<string> {
  const { objects, pending } = await withClient((client) => readSnapshot(client, client.address));
  return JSON.stringify({ objects, pending }, (key, value: unknown) =>
    key === "version" || key === "links" ? undefined : value,
  );
}

function expect(claim: string, holds: boolean): void {
  if (!holds) throw new Error(`Wrong: ${claim}.`);
  console.log(`ok: ${claim}`);
}

export class Story {
  readonly observations: string[] = [];
  private readonly name = `ftd-aaa-test-${randomBytes(3).toString("hex")}`;
  private readonly key = `k${randomBytes(8).toString("hex")}`;

  private constructor(
    private readonly sandbox: Sandbox,
    private readonly stack: Stack,
    private readonly initial: string,
  ) {}

  static async prepare(sandbox: Sandbox): Promise<Story> {
    linkPackages(sandbox.folder);
    const envVars: Record<string, string> = {
      ...sandbox.env,
      FTD_DEPLOY_ON_DELETE: "true",
      FTD_WHEN_UNREACHABLE: "fail",
    };
    const { FTD_CA_CERT } = process.env;
    if (FTD_CA_CERT && !FTD_CA_CERT.includes("-----BEGIN")) envVars.FTD_CA_CERT = path.resolve(FTD_CA_CERT);
    const projectName = "device-test";
    const stack = await LocalWorkspace.createStack(
      { projectName, stackName: "lab", program: () => Promise.resolve() },
      { workDir: sandbox.folder, envVars, projectSettings: { name: projectName, runtime: "nodejs" } },
    );
    return new Story(sandbox, stack, await configuration());
  }

  async run(): Promise<void> {
    await this.engine("up", ["a", "b"]);
    expect("after create, the preview is clean", (await this.engine("preview", ["a", "b"])).changes.length === 0);

    await withClient(async (client) => {
      await editByHand(client, this.name, this.key, (line) => this.observations.push(line));
      const pending = await client.list(PENDING_CHANGES);
      const isAllOurs = pending.every(({ name }) => name.startsWith(this.name));
      expect("nothing of anyone else's is pending beside the edit by hand", isAllOurs);
      const jobs = new Jobs(client, 900, () => undefined);
      const job = await jobs.finish(await jobs.start());
      this.observations.push(`Job states: a good deployment ends as ${job.state}.`);
    });
    const { drift } = await this.engine("preview", ["a", "b"]);
    expect(
      "the preview names the drift",
      drift.some((it) => it.field === "timeout" && it.deviceValue === 30),
    );

    await this.engine("up", ["b", "a"]);
    expect("after the update, the preview is clean", (await this.engine("preview", ["b", "a"])).changes.length === 0);
    const groups = await withClient((client) => client.list(GROUPS));
    const order = groups.find(({ name }) => name === this.name)?.radiusIdentitySources?.map(({ name }) => name);
    const isKept = isDeepStrictEqual(order, [`${this.name}-b`, `${this.name}-a`]);
    this.observations.push(`Member order: after a reorder, the group returns ${isKept ? "that" : "another"} order.`);
  }

  /** Keeps the stack if the firewall could not be restored, so that its owner can finish. */
  async restore(): Promise<void> {
    try {
      await this.engine("destroy");
      expect("after destroy, the AAA configuration is as it was", (await configuration()) === this.initial);
    } catch (error) {
      const { PULUMI_BACKEND_URL, PULUMI_CONFIG_PASSPHRASE } = this.sandbox.env;
      throw new Error(
        `${(error as Error).message}\nObjects named ${this.name}* may be left. To finish, run in ${this.sandbox.folder}:\n` +
          `  PULUMI_BACKEND_URL=${PULUMI_BACKEND_URL} PULUMI_CONFIG_PASSPHRASE=${PULUMI_CONFIG_PASSPHRASE} pulumi destroy --stack lab`,
        { cause: error },
      );
    }
    this.sandbox.remove();
  }

  private async engine(operation: "up" | "preview" | "destroy", order: string[] = []): Promise<StackReport> {
    console.log(`pulumi ${operation}...`);
    // Addresses that are reserved for documentation. The local admin is tried first, so its logins never go there.
    const servers = order.map((letter) => ({
      name: `${this.name}-${letter}`,
      host: `192.0.2.${letter === "a" ? 1 : 2}`,
    }));
    const program = async (): Promise<void> =>
      void new ftd.ExternalAaa(this.name, { servers, secretKey: this.key, useLocal: "BEFORE" });
    const report = emptyReport();
    const events: EngineEvent[] = [];
    const onEvent = (event: unknown): void => void events.push(engineEvent.parse(event));
    const folder = new RunFolder();
    this.stack.workspace.envVars[RECORDS_FILE] = folder.records;
    try {
      await this.stack[operation]({ program, onEvent, color: "never" }).finally(() => addEvents(report, events));
      for (const record of readLines(folder.records, runRecord).items) addRecord(report, record);
    } catch (error) {
      throw new Error(report.errors.join("\n") || causeIn(String(error)), { cause: error });
    } finally {
      folder.remove();
    }
    return report;
  }
}
