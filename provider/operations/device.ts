// How an operation reaches a firewall. Anyone may read through a `Device`. Only a `Turn` has a client that can write.
import type { Settings } from "../arguments/connection-settings";
import type { FdmClient, FdmReader } from "../fdm/client";
import type { Firewall } from "../fdm/firewall";
import { Memo } from "../fdm/memo";
import { ReadCache } from "../fdm/read-cache";
import { readSystemInfo, type SystemInfo } from "../fdm/system";
import type { Credentials } from "../fdm/tokens";
import type { Named } from "../model/edit";
import { Ledger } from "../model/ledger";
import type { Ending } from "../model/next-step";
import type { ObjectTypes } from "../model/object-type";
import { Policies } from "../model/policy";
import type { Replacements } from "../model/replacements";
import type { FirewallRecord, StoredResource } from "../model/stack-state";
import type { CoveredObject, Metadata } from "../protocol";
import { Refusal } from "../refusal";
import type { Report } from "../report/report";

/** One of the engine's calls, for one resource. */
export interface Call {
  device: Device;
  /** Those of the device's firewall. */
  ledger: Ledger;
  policies: Policies;
  metadata: Metadata;
  /** For a `Deploy`: the objects that it covers on this device. */
  covers: CoveredObject[];
  report: Report;
  isPreview: boolean;
  /** Whether `ftd-aaa drift` wants to hear of foreign changes even where nothing is to be deployed. */
  listsPending: boolean;
}

/** How deletes wait for each other, so that they can share a deployment. */
export interface RemovalPace {
  /** How long no further delete must arrive before those at hand are deployed. */
  gatherMs: number;
  /** How long to wait for deletes that are expected but that the engine has not sent yet. */
  straggleMs: number;
}

export const USUAL_REMOVAL_PACE: RemovalPace = { gatherMs: 500, straggleMs: 3000 };

/** What all firewalls of a run have in common. */
export interface Stack {
  types: ObjectTypes;
  replacements: Replacements;
  pace: RemovalPace;
  /** The resources in the stack's export, which is read once. It rejects with a `Refusal` if that fails. */
  storedResources(): Promise<StoredResource[]>;
  /** As the run's command was given it. */
  givenName(): string | undefined;
}

/** For the commands in advice. A URN has the name too, but without its organization. */
export function stackNameOf({ device, metadata }: Call): string {
  return device.run.stack.givenName() ?? metadata.urn.replace("urn:pulumi:", "").split("::")[0]!;
}

/** What a failed step can tell the rollback. */
export interface Failure {
  /** An `AccessCheck` has found users cut off. */
  areUsersRefused?: boolean;
  /** A job has failed that cannot have cut anybody off. The next run repeats it, so its edits stay staged. */
  keepsEdits?: boolean;
  /** The steps after a deployment have ended badly, and have done all that a rollback could. */
  ending?: Ending;
}

/** One firewall during one run, through whichever account, address or unit it is reached. */
export class FirewallRun {
  readonly ledger: Ledger;
  readonly policies = new Policies();
  /** An HA pair has two. */
  readonly serialNumbers = new Set<string>();
  /** Resolves once the ledger has the stack's stored state. */
  recalling?: Promise<void>;
  /** What the step that failed has found out, for pulumi/failed-run.ts. */
  failure?: Failure;
  /** How that file has found the firewall after a failure. A further write makes this out of date. */
  lastWords?: string;
  private readonly caches: ReadCache[] = [];
  private readonly mentioned = new Set<string>();
  private lastTurn: Promise<unknown> = Promise.resolve();

  constructor(readonly stack: Stack) {
    this.ledger = new Ledger(stack.types);
  }

  /** True once for each topic, so that a warning about the firewall is not repeated on each of its resources. */
  isFirstMention(topic: string): boolean {
    const isFirst = !this.mentioned.has(topic);
    this.mentioned.add(topic);
    return isFirst;
  }

  clearAfterEachTurn(cache: ReadCache): void {
    this.caches.push(cache);
  }

  /** Runs `action` once all earlier ones have ended. */
  enqueue<T>(action: () => Promise<T>): Promise<T> {
    const turn = this.lastTurn.then(action).finally(() => {
      for (const cache of this.caches) cache.clear();
    });
    this.lastTurn = turn.catch(() => undefined);
    return turn;
  }
}

/** A firewall as one `device` argument reaches it: at one address, with one account. */
export class Device {
  readonly address: string;
  /** Lists that all comparisons and look-ups share. They are dropped after each turn. */
  readonly reads: ReadCache;
  private readonly systemInfo = new Memo<SystemInfo>();
  private firewall: Firewall;

  /** `settings` has the account that reads and writes. */
  constructor(
    public settings: Settings,
    readonly run: FirewallRun,
    private readonly open: (settings: Settings) => Firewall,
  ) {
    this.firewall = open(settings);
    this.address = settings.addresses[0] ?? "";
    this.reads = new ReadCache({ list: async (listing) => (await this.firewall.active()).list(listing) });
    run.clearAfterEachTurn(this.reads);
  }

  /** The account of the stack's ordinary runs, which no change may shut out. */
  get stackAccount(): Credentials {
    return this.settings.standsInFor ?? this.settings;
  }

  /** Ends the local admin's part in a run with `--as-local-admin`. If the stack's account is refused, nothing changes. */
  async goOnAsStackAccount(): Promise<void> {
    const { standsInFor } = this.settings;
    if (!standsInFor) throw new Refusal('useLocal "NEVER" needs a login of the stack\'s RADIUS account.');
    const settings = { ...this.settings, ...standsInFor, isAsLocalAdmin: false, standsInFor: undefined };
    const firewall = this.open(settings);
    await firewall.active();
    [this.settings, this.firewall] = [settings, firewall];
  }

  activeUnit(): Promise<FdmReader> {
    return this.firewall.active();
  }

  standbyUnit(): Promise<FdmReader | undefined> {
    return this.firewall.standby();
  }

  async haState(): Promise<string> {
    return (await this.firewall.reachable()).haState;
  }

  info(): Promise<SystemInfo> {
    return this.systemInfo.get(async () => readSystemInfo((await this.firewall.reachable()).client));
  }

  async record(): Promise<FirewallRecord> {
    const { serialNumber } = await this.info();
    this.noteSerialNumber(serialNumber);
    return { addresses: this.settings.addresses, trust: this.settings.trust, serialNumber };
  }

  noteSerialNumber(serialNumber: string): void {
    if (serialNumber) this.run.serialNumbers.add(serialNumber);
  }

  /** Only the endpoint counts: a peer's address may be left over from another firewall. */
  isAt(addresses: string[]): boolean {
    return addresses.includes(this.address);
  }

  /** Whether this is known to be the stored firewall, without asking it. */
  isKnownAs({ addresses, serialNumber }: FirewallRecord): boolean {
    return this.isAt(addresses) || this.run.serialNumbers.has(serialNumber);
  }

  /** Runs `action` with the sole right to write to this firewall. Turns follow each other, and never overlap. */
  takeTurn<T>(call: Call, action: (turn: Turn) => Promise<T>): Promise<T> {
    return this.run.enqueue(async () => {
      const turn = new Turn(call, () => this.firewall.confirmActive());
      try {
        return await action(turn);
      } finally {
        turn.end();
      }
    });
  }
}

/**
 * A call that has the sole right to write to its firewall. Every function that writes takes one. Only its type is
 * exported, so `Device.takeTurn` is the one way to get it.
 */
class Turn implements Call {
  readonly device: Device;
  readonly ledger: Ledger;
  readonly policies: Policies;
  readonly metadata: Metadata;
  readonly covers: CoveredObject[];
  readonly report: Report;
  readonly isPreview = false;
  readonly listsPending = false;
  private unit?: FdmClient;

  constructor(
    call: Call,
    private readonly confirmActive: () => Promise<FdmClient>,
  ) {
    this.device = call.device;
    this.ledger = call.ledger;
    this.policies = call.policies;
    this.metadata = call.metadata;
    this.covers = call.covers;
    this.report = call.report;
  }

  /** The unit that was active at the last look. */
  get client(): FdmClient {
    if (!this.unit) throw new Error("A turn can write only after it has looked at the firewall, and until it ends.");
    return this.unit;
  }

  /** Asks anew which unit is active, and makes sure that the login there has time left. */
  async findActiveUnit(): Promise<void> {
    this.unit = await this.confirmActive();
    await this.unit.freshenLogin();
  }

  /** Throws once the run has failed on this firewall. Only a rollback may write then. */
  requireRunning(): void {
    if (!this.ledger.isStopped) return;
    this.report.record({ kind: "held-back" });
    throw new Refusal(`It is left as it is, since an earlier step on ${this.device.address} has failed.`);
  }

  /** Call this before the turn ends, so that no write that is waiting gets in before the rollback. */
  noteFailure(failure: Failure = {}): void {
    if (this.ledger.isStopped) return;
    if (this.policies.current.rollback) this.ledger.stop();
    Object.assign(this.device.run, { failure, lastWords: undefined });
  }

  /** Tells `ftd-aaa` of a write before it is sent, so that a killed run still leaves the truth. */
  recordWrite({ entityType, name }: Omit<Named, "id">): void {
    this.device.run.lastWords = undefined;
    this.report.record({ kind: "write", address: this.device.address, object: { entityType, name } });
  }

  end(): void {
    this.unit = undefined;
  }
}

export type { Turn };
