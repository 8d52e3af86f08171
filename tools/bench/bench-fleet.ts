import { execFile } from "node:child_process";
import * as fs from "node:fs";
import * as path from "node:path";
import { promisify } from "node:util";
import { inPool } from "../../cli/project/batches";
import { FdmSimulator, RadiusSimulator, SAMPLE_RADIUS } from "../../simulator";
import { linkPackages, makeSandbox, type Sandbox } from "../sandbox";
import { PASSWORD } from "./bench-stack";
import { type FleetSample, timeCommand } from "./fleet-run";

const PROJECT = "ftd-fleet";
const LATENCY_MS = 20;
/** Short, so that a firewall which never answers does not make a round take minutes. */
const REQUEST_TIMEOUT = 10;
const KEY = "bench-key";
const ACCOUNT = { username: "radiusreadonlyuser1", password: SAMPLE_RADIUS.users.radiusreadonlyuser1!.password };

/** Not an example's, whose next edit would make the figures of two commits differ. */
function program(deadTime: number, hasAccount: boolean): string {
  return `import * as pulumi from "@pulumi/pulumi";
import * as ftd from "pulumi-ftd-aaa";

new ftd.ExternalAaa("radius", {
  servers: [{ host: "172.16.246.220" }, { host: "172.16.246.221" }],
  secretKey: new pulumi.Config().requireSecret("radiusKey"),
  deadTime: ${deadTime},${hasAccount ? `\n  users: ${JSON.stringify([ACCOUNT])},` : ""}
});
`;
}

export function stackName(index: number): string {
  return `fw${String(index).padStart(3, "0")}`;
}

/** A TypeScript program with secret config, applied to one simulator for each stack. */
export class BenchFleet {
  readonly firewalls: FdmSimulator[] = [];

  private deadTime = 10;

  private constructor(
    readonly sandbox: Sandbox,
    private readonly radius?: RadiusSimulator,
  ) {}

  /** With `checksLogins`, the program names an account to try, and a RADIUS server answers for both hosts. */
  static async create({ checksLogins = false } = {}): Promise<BenchFleet> {
    const radius = checksLogins ? await RadiusSimulator.start({ secret: KEY, users: SAMPLE_RADIUS.users }) : undefined;
    const fleet = new BenchFleet(await makeSandbox(), radius);
    const { folder } = fleet.sandbox;
    linkPackages(folder);
    fs.writeFileSync(path.join(folder, "Pulumi.yaml"), `name: ${PROJECT}\nruntime: nodejs\n`);
    fleet.changeProgram();
    fs.writeFileSync(path.join(folder, "package.json"), "{}");
    const compilerOptions = { strict: true, target: "es2020", skipLibCheck: true };
    fs.writeFileSync(path.join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions }));
    return fleet;
  }

  get names(): string[] {
    return this.firewalls.map((_, index) => stackName(index));
  }

  /** Gives each stack one field to change. */
  changeProgram(): void {
    fs.writeFileSync(path.join(this.sandbox.folder, "index.ts"), program(++this.deadTime, this.radius !== undefined));
  }

  /** Changes the program, and times the command that has to take that to every firewall. */
  async timeChange(args: string): Promise<FleetSample> {
    this.changeProgram();
    const sample = await timeCommand(this.sandbox, args);
    const isUpToDate = this.firewalls.every((firewall) => firewall.running("radius")?.deadTime === this.deadTime);
    if (!isUpToDate) throw new Error("The rollout did not reach every firewall.");
    return sample;
  }

  /** Only the first stack is really applied. The others are copies of it and of its firewall, which is far quicker. */
  async growTo(count: number): Promise<void> {
    if (this.firewalls.length === 0) await this.applyFirst();
    const state = await this.pulumi("stack", "export", "--show-secrets", "--stack", stackName(0));
    const added: [string, FdmSimulator][] = [];
    while (this.firewalls.length < count) added.push([stackName(this.firewalls.length), await this.addFirewall()]);
    await inPool(added, 4, ([name, firewall]) => this.copyFirst(state, name, firewall));
  }

  async pulumi(...args: string[]): Promise<string> {
    const { folder: cwd, env } = this.sandbox;
    const options = { cwd, env, maxBuffer: Infinity };
    return (await promisify(execFile)("pulumi", [...args, "--non-interactive"], options)).stdout;
  }

  async remove(): Promise<void> {
    this.sandbox.remove();
    await Promise.all(this.firewalls.map((firewall) => firewall.stop()));
    await this.radius?.stop();
  }

  private async addFirewall(): Promise<FdmSimulator> {
    const firewall = await FdmSimulator.start({ password: PASSWORD, latencyMs: LATENCY_MS });
    if (this.radius) for (const host of SAMPLE_RADIUS.hosts) firewall.radiusHosts.set(host, this.radius.port);
    this.firewalls.push(firewall);
    return firewall;
  }

  private async applyFirst(): Promise<void> {
    const { endpoint, fingerprint } = await this.addFirewall();
    const plain = [
      `ftd:endpoint=${endpoint}`,
      `ftd:fingerprint=${fingerprint}`,
      `ftd:requestTimeout=${REQUEST_TIMEOUT}`,
    ];
    const secret = [`ftd:password=${PASSWORD}`, `radiusKey=${KEY}`];
    await this.pulumi("stack", "init", stackName(0));
    const values = [...plain.flatMap((it) => ["--plaintext", it]), ...secret.flatMap((it) => ["--secret", it])];
    await this.pulumi("config", "set-all", ...values);
    await this.pulumi("up", "--yes", "--skip-preview");
  }

  private async copyFirst(state: string, name: string, firewall: FdmSimulator): Promise<void> {
    const { folder } = this.sandbox;
    const first = this.firewalls[0]!;
    const adapt = (text: string): string =>
      (["endpoint", "fingerprint", "serialNumber"] as const).reduce(
        (rest, key) => rest.replaceAll(first[key], firewall[key]),
        text.replace(new RegExp(`(?<=urn:pulumi:|${PROJECT}-)${stackName(0)}`, "g"), name),
      );
    firewall.restore(first.export());
    const configOf = (stack: string): string => path.join(folder, `Pulumi.${stack}.yaml`);
    fs.writeFileSync(configOf(name), adapt(fs.readFileSync(configOf(stackName(0)), "utf8")));
    fs.writeFileSync(path.join(folder, `${name}.json`), adapt(state));
    await this.pulumi("stack", "init", name, "--no-select");
    await this.pulumi("stack", "import", "--file", `${name}.json`, "--stack", name);
    const historyOf = (stack: string): string => path.join(folder, "state/.pulumi/history", PROJECT, stack);
    fs.cpSync(historyOf(stackName(0)), historyOf(name), { recursive: true });
  }
}
