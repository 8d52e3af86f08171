import { randomBytes, randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { AuditLog } from "./audit-log";
import { Authentication } from "./authentication";
import { type Behaviour, DEFAULT_BEHAVIOUR } from "./behaviour";
import { Configuration, type Snapshot } from "./configuration";
import { ADMIN_ID, type Entity, SETTING_IDS } from "./entities";
import { Jobs } from "./jobs";
import type { SimulatorOptions } from "./options";
import { Sessions } from "./sessions";

const API_VERSIONS: Record<string, number> = { "6.2": 1, "6.3": 2, "6.4": 3, "6.5": 4, "6.6": 5 };
const NEWEST_API = 6;

/** Everything that one simulated unit knows, apart from HTTP. */
export class Device {
  readonly behaviour: Behaviour;
  readonly configuration: Configuration;
  readonly sessions: Sessions;
  readonly jobs: Jobs;
  readonly authentication = new Authentication(this);
  readonly audit = new AuditLog(() => this.now());
  readonly serialNumber: string;
  readonly softwareVersion: string;
  readonly apiVersion: number;
  readonly radiusHosts: Map<string, number>;
  readonly radiusWaitMs: number;
  readonly tokenSeconds: number;
  readonly schema: SimulatorOptions["schema"];
  applianceUuid = randomUUID();
  password: string;
  clockOffsetMs: number;
  setupDone = true;
  haState = "SINGLE_NODE";
  haRole: string | null = null;
  peer?: Device;

  constructor(options: SimulatorOptions) {
    this.behaviour = { ...DEFAULT_BEHAVIOUR, ...options.behaviour };
    this.configuration = new Configuration(this.behaviour);
    this.sessions = new Sessions(this.behaviour);
    this.jobs = new Jobs(this, options.deploymentMs ?? 300);
    this.password = options.password ?? randomBytes(9).toString("hex");
    this.serialNumber = options.serialNumber ?? `9A${randomBytes(5).toString("hex").toUpperCase()}`;
    this.softwareVersion = options.softwareVersion ?? "7.4.2-172";
    this.apiVersion = API_VERSIONS[this.softwareVersion.split(".", 2).join(".")] ?? NEWEST_API;
    this.radiusHosts = new Map(Object.entries(options.radiusHosts ?? {}));
    this.radiusWaitMs = options.radiusWaitMs ?? 300;
    this.tokenSeconds = options.tokenSeconds ?? 1800;
    this.schema = options.schema;
    this.clockOffsetMs = options.clockOffsetMs ?? 0;
  }

  /** The time by the unit's own clock. */
  now(): number {
    return Date.now() + this.clockOffsetMs;
  }

  /** The HTTPS setting that governs logins now. */
  httpsSetting(): Entity {
    const { staged, running } = this.configuration;
    return (this.behaviour.aaaTakesEffect === "save" ? staged : running).get(SETTING_IDS.HTTPS)!;
  }

  /** Runs a change, and ends all logins if it changes how they are decided and tokens do not survive that. */
  changing(change: () => void): void {
    const rule = ({ identitySourceGroup, useLocal } = this.httpsSetting()): unknown => [identitySourceGroup, useLocal];
    const before = rule();
    change();
    if (!this.behaviour.tokensSurviveAaaChange && !isDeepStrictEqual(before, rule())) this.sessions.end();
  }

  activate(snapshot: Snapshot): void {
    const [earlier, password] = [this.configuration.running, snapshot].map((it) => it.get(ADMIN_ID)?.password);
    this.changing(() => this.configuration.activate(snapshot));
    this.peer?.configuration.load(snapshot);
    if (typeof password !== "string" || password === earlier) return;
    this.takePassword(password);
    if (this.behaviour.adminPasswordReachesStandby) this.peer?.takePassword(password);
  }

  /** Makes `password` the local admin's. */
  takePassword(password: string): void {
    if (password === this.password) return;
    this.password = password;
    if (this.behaviour.adminPasswordEndsLogins) this.sessions.end(({ username }) => username === "admin");
  }

  discard(): void {
    this.changing(() => this.configuration.load(this.configuration.running));
  }
}
