import { randomUUID, X509Certificate } from "node:crypto";
import type { AuditEvent, Author } from "./audit-log";
import type { Behaviour } from "./behaviour";
import { makeCertificate } from "./certificate";
import type { Snapshot } from "./configuration";
import { Device } from "./device";
import { createEntity, deleteEntity, replaceEntity } from "./edits";
import { type Entity, LOCAL_SOURCE_ID, USER } from "./entities";
import type { Interceptor, LoggedRequest } from "./faults";
import type { Job, JobPlan } from "./jobs";
import { Listener } from "./listener";
import type { SimulatorOptions } from "./options";
import { type PendingChange, pendingChanges } from "./pending-changes";
import { Rejection } from "./replies";
import { passwordLogin } from "./routes/tokens";

const LOOPBACK_NAMES = ["localhost", "127.0.0.1", "::1"];

/** Where people sit. The address is one that is reserved for documentation. */
const DESK = "192.0.2.10";

function colleague(userName: string): Author {
  return { userName, sourceIp: DESK };
}

/**
 * A firewall's FDM API on a loopback HTTPS port. Methods that take a `key` find an object by id or by name; the AAA
 * settings are named `HTTPS` and `SSH`.
 *
 * ```ts
 * const firewall = await FdmSimulator.start();
 * await stack.up(); // with firewall.env in its environment
 * expect(firewall.running("HTTPS")).toMatchObject({ useLocal: "BEFORE" });
 * await firewall.stop();
 * ```
 */
export class FdmSimulator {
  /** The switches for what is not known about real devices. */
  readonly behaviour: Behaviour;
  /** Every request so far, oldest first. Bodies hold passwords and keys as they were sent. */
  readonly requests: LoggedRequest[];
  /** Every deployment so far, oldest first. */
  readonly jobs: readonly Job[];
  /** The audit log, oldest first. */
  readonly audit: AuditEvent[];
  /** The live form of the `radiusHosts` option. */
  readonly radiusHosts: Map<string, number>;

  private constructor(
    private readonly device: Device,
    private readonly listener: Listener,
    /** The certificate, as PEM text. */
    public certificate: string,
  ) {
    this.behaviour = device.behaviour;
    this.requests = listener.log;
    this.jobs = device.jobs.history;
    this.audit = device.audit.events;
    this.radiusHosts = device.radiusHosts;
  }

  static async start(options: SimulatorOptions = {}): Promise<FdmSimulator> {
    const device = new Device(options);
    const certificate = await makeCertificate(options.certificateNames ?? LOOPBACK_NAMES, options.certificateDays);
    const listener = new Listener(device, certificate, options.latencyMs ?? 0);
    await listener.listen(options.host ?? "127.0.0.1", options.port ?? 0);
    return new FdmSimulator(device, listener, certificate.cert);
  }

  /** Starts an HA pair, the active unit first. The standby gets the configuration through deployments. */
  static async startPair(options: SimulatorOptions = {}): Promise<[FdmSimulator, FdmSimulator]> {
    const active = await FdmSimulator.start(options);
    const standby = await FdmSimulator.start({ ...options, port: 0, password: active.password });
    Object.assign(active.device, { peer: standby.device, haRole: "HA_PRIMARY" });
    Object.assign(standby.device, { peer: active.device, haRole: "HA_SECONDARY" });
    active.becomeActive();
    active.device.activate(active.device.configuration.running);
    return [active, standby];
  }

  /** The address, as `host:port`. */
  get endpoint(): string {
    return this.listener.address;
  }

  /** The certificate's SHA-256 fingerprint. */
  get fingerprint(): string {
    return new X509Certificate(this.certificate).fingerprint256;
  }

  get serialNumber(): string {
    return this.device.serialNumber;
  }

  /** The local admin's password. */
  get password(): string {
    return this.device.password;
  }

  set password(password: string) {
    this.device.password = password;
  }

  /** The unit's HA state, such as `SINGLE_NODE` or `HA_STANDBY_NODE`. */
  get haState(): string {
    return this.device.haState;
  }

  set haState(state: string) {
    this.device.haState = state;
  }

  /** Whether the firewall can be reached. While it cannot, it closes each connection before a byte is sent. */
  get isOnline(): boolean {
    return this.listener.isOnline;
  }

  set isOnline(isOnline: boolean) {
    this.listener.isOnline = isOnline;
    if (!isOnline) this.listener.dropConnections();
  }

  /** The live form of the `clockOffsetMs` option. */
  get clockOffsetMs(): number {
    return this.device.clockOffsetMs;
  }

  set clockOffsetMs(offset: number) {
    this.device.clockOffsetMs = offset;
  }

  /** The variables that point the provider at this simulator. */
  get env(): Record<"FTD_ENDPOINT" | "FTD_USERNAME" | "FTD_PASSWORD" | "FTD_FINGERPRINT", string> {
    const { endpoint, password, fingerprint } = this;
    return { FTD_ENDPOINT: endpoint, FTD_USERNAME: "admin", FTD_PASSWORD: password, FTD_FINGERPRINT: fingerprint };
  }

  /** The users who hold a login slot, oldest first. */
  get logins(): string[] {
    return this.device.sessions.open().map((session) => session.username);
  }

  get pending(): PendingChange[] {
    return pendingChanges(this.device);
  }

  /** An object as last saved, with its key in plain text. */
  staged(key: string): Entity | undefined {
    return structuredClone(find(this.device.configuration.staged, key));
  }

  /** An object as last deployed, with its key in plain text. */
  running(key: string): Entity | undefined {
    return structuredClone(find(this.device.configuration.running, key));
  }

  /** A copy of a whole configuration. */
  export(which: "staged" | "running" = "running"): Entity[] {
    return structuredClone([...this.device.configuration[which].values()]);
  }

  /** Replaces the configuration with an export, as restoring a backup does. */
  restore(entities: Entity[]): void {
    // Under jest, structuredClone makes arrays of another realm, which would not equal those of a later request.
    const copies = JSON.parse(JSON.stringify(entities)) as Entity[];
    this.device.configuration.load(new Map(copies.map((entity) => [entity.id, entity])));
  }

  /**
   * Stages a new object, as the colleague `by` would. Types that are not simulated, such as `accessrule`, take any
   * fields. Without a name, this and the next two methods leave nothing in the audit log.
   */
  add(type: string, fields: { name: string; [field: string]: unknown }, by?: string): Entity {
    return structuredClone(this.as(by, (author) => createEntity(this.device, type, { ...fields, type }, author)));
  }

  /** Stages a local user for remote-access VPN. It cannot manage the firewall, and a RADIUS account may have its name. */
  addVpnUser(name: string, by?: string): Entity {
    return this.add(
      USER,
      { name, userRole: null, identitySourceId: LOCAL_SOURCE_ID, userServiceTypes: ["RA_VPN"] },
      by,
    );
  }

  /** Stages a change of some fields, as the colleague `by` would. */
  edit(key: string, fields: Record<string, unknown>, by?: string): void {
    const old = this.require(key);
    this.as(by, (author) => replaceEntity(this.device, old, { ...old, ...fields }, author));
  }

  /** Stages a deletion, as the colleague `by` would. */
  remove(key: string, by?: string): void {
    this.as(by, (author) => deleteEntity(this.device, this.require(key), author));
  }

  /** Drops all staged changes. */
  discard(): void {
    this.device.discard();
  }

  /** Deploys as a colleague would, and at once. */
  deploy(): void {
    this.finishJob();
    this.startJob({});
    this.finishJob();
  }

  /** Starts a colleague's deployment and leaves it running. */
  startJob(plan: JobPlan): Job {
    return this.device.jobs.start(plan);
  }

  /** Ends the running deployment now, if there is one. */
  finishJob(): void {
    this.device.jobs.finish();
  }

  /** Decides how the next deployment that the API starts will go. Plans queue up. */
  planJob(plan: JobPlan): void {
    this.device.jobs.plans.push(plan);
  }

  /** Logs in as a person at the address `from` would, and stays in. Resolves to the role, or to nothing if refused. */
  async logIn(username: string, password: string, from = DESK): Promise<string | undefined> {
    try {
      return (await passwordLogin(this.device, username, password, from)).role;
    } catch (error) {
      if (error instanceof Rejection) return undefined;
      throw error;
    }
  }

  logOut(username: string): void {
    this.device.sessions.end((session) => session.username === username);
  }

  /** Lets `interceptor` see each request first, and inject faults. Returns a function that removes it. */
  intercept(interceptor: Interceptor): () => void {
    this.listener.interceptors.add(interceptor);
    return () => this.listener.interceptors.delete(interceptor);
  }

  /** Fails over to this unit of a pair. What the other had only staged is lost. */
  becomeActive(): void {
    const { peer } = this.device;
    if (!peer) throw new Error("Only a unit from startPair() can fail over.");
    peer.discard();
    peer.haState = "HA_STANDBY_NODE";
    this.device.haState = "HA_ACTIVE_NODE";
  }

  /** Wipes the configuration and all logins. The address, serial number, password and certificate stay. */
  factoryReset({ setupDone = true } = {}): void {
    this.device.configuration.reset();
    this.device.sessions.end();
    Object.assign(this.device, { setupDone, applianceUuid: randomUUID() });
  }

  /** Ends all logins, and cuts a running deployment off. */
  reboot(): void {
    this.device.jobs.cutOff();
    this.device.sessions.end();
  }

  /** Switches to a new certificate, and closes open connections. */
  async renewCertificate(): Promise<void> {
    const certificate = await makeCertificate(LOOPBACK_NAMES);
    this.listener.server.setSecureContext(certificate);
    this.certificate = certificate.cert;
    this.listener.dropConnections();
  }

  stop(): Promise<void> {
    this.device.jobs.stop();
    return this.listener.close();
  }

  private as<T>(by: string | undefined, act: (author: Author) => T): T {
    const logged = this.audit.length;
    const result = act(colleague(by ?? ""));
    if (by === undefined) this.audit.length = logged;
    return result;
  }

  private require(key: string): Entity {
    const entity = find(this.device.configuration.staged, key);
    if (!entity) throw new Error(`The simulator has no object with the id or name "${key}".`);
    return entity;
  }
}

function find(snapshot: Snapshot, key: string): Entity | undefined {
  return snapshot.get(key) ?? [...snapshot.values()].find((entity) => entity.name === key);
}
