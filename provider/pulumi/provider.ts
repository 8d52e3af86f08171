import type { dynamic } from "@pulumi/pulumi";
import { deviceArgument, type Sources } from "../arguments/connection-settings";
import { withoutInvisible } from "../arguments/invisible-characters";
import { parseInputs, type Properties } from "../arguments/parse";
import { unawaitedValues } from "../arguments/unawaited-values";
import { resourceOf } from "../resources/shared/catalog";
import { USUAL_PACE } from "../fdm/connections";
import { quoted } from "../fdm/device-text";
import type { Firewall } from "../fdm/firewall";
import type { Pace } from "../fdm/retry";
import type { Call } from "../operations/device";
import { Refusal } from "../refusal";
import { Concealment } from "../report/concealment";
import { Inventory } from "./inventory";
import { type RemovalPace, USUAL_REMOVAL_PACE } from "../operations/device";
import { fileRecorder, type Recorder } from "../report/records";
import { type Channels, Report, type Sink } from "../report/report";
import { diff } from "./diff";
import { EarlyChecks } from "./early-checks";
import { describeFailure, HalfDone, OperationError, subjectOf, type Verb, wayIn, wayOutOfDelete } from "./errors";
import { FailedRun } from "./failed-run";
import { FleetRun } from "./fleet-run";
import { Operation } from "./operation";
import { OtherStacks } from "./other-stacks";
import { ParallelHint } from "./parallel-hint";
import { ProgramFacts } from "./program-facts";
import { StagedChanges } from "./staged-changes";
import {
  LOOK_UP_FORMAT,
  parseMetadata,
  parseRecord,
  plain,
  recordOutputs,
  STATE_FORMAT,
  unchangedOutputs,
  withHandover,
} from "./state";
import { warnOfUnseenVariables } from "./unseen-variables";

/** Answers the engine's calls for one run, by way of the file in resources/ that each resource names. */
export class Provider {
  private readonly inventory: Inventory;
  private readonly program: ProgramFacts;
  private readonly channels: Channels;
  private readonly failedRun = new FailedRun();
  private readonly earlyChecks = new EarlyChecks();
  private readonly stagedChanges = new StagedChanges();
  private readonly fleetRun: FleetRun;
  private readonly otherStacks: OtherStacks;
  private readonly parallelHint: ParallelHint;

  /** `borrowed` is for a command that asks about one firewall, and is logged in to it. The provider uses that login. */
  constructor(
    private readonly sources: Sources,
    sink: Sink,
    pace: Pace & RemovalPace = { ...USUAL_PACE, ...USUAL_REMOVAL_PACE },
    recorder: Recorder = fileRecorder(sources.env),
    borrowed?: Firewall,
  ) {
    this.channels = { sink, recorder, concealment: new Concealment(sources), sent: new Set() };
    this.inventory = new Inventory(sources, this.channels.concealment.credentials, pace, borrowed);
    this.fleetRun = new FleetRun(sources.env);
    this.otherStacks = new OtherStacks(sources.env);
    this.parallelHint = new ParallelHint(sources.env);
    this.program = new ProgramFacts(this.channels.concealment.credentials);
  }

  check(olds: Properties, news: Properties): Promise<dynamic.CheckResult<Properties>> {
    return this.perform("check", news, async (operation) => {
      const inputs = this.program.takeFrom(news, operation.metadata);
      const { known, unknown, problems } = operation.parse(news);
      if (operation.dependsOnSkipped) return { inputs: plain({ ...inputs, ...known }) };
      if (problems.length > 0) {
        const closing = await this.failedRun.closingWords(operation.callIfPossible(known, news));
        // The engine prints the value of any property that a failure names, even a secret one.
        return {
          failures: [...problems, ...(closing ? [closing] : [])].map((reason) => ({
            property: "",
            reason: this.channels.concealment.message(reason),
          })),
        };
      }
      const call = "device" in unknown ? undefined : operation.on(known.device);
      this.fleetRun.noteDeclared(operation.report, call?.device.address ?? "", known, operation.metadata.run?.awaits);
      if (call) {
        this.inventory.prefer(call.device);
        this.program.announce(call, olds);
        this.earlyChecks.requireSoundArguments(call);
        warnOfUnseenVariables(call, known.device ?? {}, this.sources);
        const isNew = Object.keys(olds).length === 0;
        await operation.tolerating(call, undefined, async () => {
          await this.earlyChecks.requireDistinctNames(call);
          // The engine checks one resource at a time, so one that exists makes its claim in the diff.
          if (isNew) await this.claim(call, known);
          await operation.resource.check?.(call, known, isNew, unknown);
        });
      }
      return { inputs: plain({ ...inputs, ...known }) };
    });
  }

  diff(id: string, olds: Properties, news: Properties): Promise<dynamic.DiffResult> {
    return this.perform("compare", news, async (operation) => {
      const result = await diff(operation, id, olds, news, (call, inputs) => this.claim(call, inputs));
      if (operation.lastCall && operation.isFromProgram) this.parallelHint.noteCompared(operation.lastCall);
      return result;
    });
  }

  create(news: Properties): Promise<dynamic.CreateResult<Properties>> {
    return this.perform("create", news, (operation) => this.apply(operation, news));
  }

  update(id: string, olds: Properties, news: Properties): Promise<dynamic.UpdateResult<Properties>> {
    return this.perform("update", news, (operation) => this.apply(operation, news, { id, olds }), { id, olds });
  }

  read(id: string, props: Properties): Promise<dynamic.ReadResult<Properties>> {
    return this.perform("read", props, async (operation) => {
      if (operation.metadata.lookUp) return this.lookUp(operation, id, props);
      const prior = operation.stored(id, props);
      const call = await operation.onStoredDevice(prior);
      const outputs = await operation.tolerating<Properties | undefined>(call, {}, async () => {
        const { resource } = operation;
        const found = resource.read ? await resource.read(call, prior) : {};
        // A new address or pin in config is no diff, so this is where the state learns of it.
        return found && { ...found, ...recordOutputs({ ...parseRecord(props), firewall: await call.device.record() }) };
      });
      return outputs ? { id, props: plain({ ...props, ...outputs }) } : { id: "", props: {} };
    });
  }

  delete(id: string, props: Properties): Promise<void> {
    return this.perform("delete", props, async (operation) => {
      const prior = operation.stored(id, props);
      if (!operation.resource.remove) return;
      if (await this.otherStacks.stillHold(operation, prior)) return;
      const call = await operation.onStoredDevice(prior);
      await operation.resource.remove(call, prior);
    });
  }

  /** Sees to what the run has left undeployed, and logs out of every device. */
  async close(): Promise<void> {
    await this.failedRun.endAbandoned();
    if (!this.failedRun.hasFailed) await this.stagedChanges.warn();
    await this.inventory.connections.close();
  }

  /** Throws if the program's names are taken on the firewall, or its objects are another stack's. */
  private async claim(call: Call, inputs: Properties): Promise<void> {
    await this.earlyChecks.requireFreeNames(call);
    await this.otherStacks.claim(call, inputs);
  }

  private async apply(
    operation: Operation,
    news: Properties,
    old?: { id: string; olds: Properties },
  ): Promise<dynamic.CreateResult<Properties>> {
    const prior = old && operation.stored(old.id, old.olds);
    const wanted = operation.wanted(news, prior);
    const call = operation.on(wanted.inputs.device);
    this.failedRun.noteWrite(call);
    const firewall = await call.device.record();
    await this.otherStacks.claim(call, wanted.inputs);
    const { id, outputs, state, failure } = await operation.resource.apply(call, wanted, prior);
    const { objectType, state: privateState } = operation.resource;
    // Only a Deploy and an AccessCheck come after a job, and so can tell the next run what is live.
    const sightings = objectType ? undefined : call.ledger.handover.sightings;
    const record = recordOutputs({ firewall, applied: wanted.inputs, state: privateState.write(state), sightings });
    const outs = plain({ ...wanted.inputs, ...outputs, ...record, __ftd: news.__ftd, __format: STATE_FORMAT });
    if (failure) throw new HalfDone(failure, id, { ...outs, __provider: news.__provider });
    return { id, outs };
  }

  private async lookUp(operation: Operation, id: string, props: Properties): Promise<dynamic.ReadResult<Properties>> {
    const isRefresh = "__format" in props;
    const { known, problems } = parseInputs({ device: deviceArgument }, isRefresh ? { device: props.device } : props);
    if (!isRefresh) problems.push(...unawaitedValues("the name or id", id));
    if (problems.length > 0) throw new Refusal(`${problems.join("; ")}.`);
    const call = operation.on(known.device);
    const outputs = await operation.resource.lookUp?.(call, withoutInvisible(id), isRefresh);
    if (outputs) return { id, props: plain({ ...props, ...outputs, __format: LOOK_UP_FORMAT }) };
    if (isRefresh) return { id: "", props: {} };
    throw new Refusal(`${call.device.address} has none with the name or id ${quoted(id)}. Names are case-sensitive.`);
  }

  /** Every call passes through here, so every failure gets the same rollback and the same form. */
  private async perform<T>(
    verb: Verb,
    props: Properties,
    run: (operation: Operation) => Promise<T>,
    old?: { id: string; olds: Properties },
  ): Promise<T> {
    let operation: Operation | undefined;
    try {
      const metadata = parseMetadata(props);
      const report = new Report(metadata.urn, this.channels);
      operation = new Operation(
        resourceOf(metadata.kind),
        metadata,
        report,
        this.inventory,
        this.sources,
        this.program,
        this.channels.concealment,
      );
      this.fleetRun.noteCall(report);
      await this.inventory.prepare();
      const result = await run(operation);
      if (operation.lastCall) await this.stagedChanges.noteCall(operation.lastCall);
      return result;
    } catch (error) {
      const cause = error instanceof HalfDone ? error.failure : error;
      operation?.recordIfOffline(cause);
      const call = operation?.lastCall;
      const failure = await this.failureOf(verb, operation, cause);
      if (error instanceof HalfDone) failure.save(error.id, error.properties);
      // Pulumi has saved the rolled-back objects' own resources already. Only this one can still tell the next run.
      else if (call?.ledger.rollbacks.length && old) failure.save(old.id, unchangedOutputs(old.olds, props));
      if (call && failure.properties) failure.properties = withHandover(failure.properties, call.ledger.handover);
      throw failure;
    } finally {
      await operation?.report.flush();
    }
  }

  /** Rolls the run back, and says what went wrong, what to do, and how things stand. */
  private async failureOf(verb: Verb, operation: Operation | undefined, cause: unknown): Promise<OperationError> {
    const { concealment } = this.channels;
    const call = operation?.lastCall;
    const subject = subjectOf(operation);
    const parts = [
      describeFailure(verb, subject, cause, concealment.credentials),
      call ? await wayIn(verb, call, cause) : "",
      // Deletes come after the deployment, and say for themselves what they leave staged.
      verb === "delete"
        ? wayOutOfDelete(cause, this.sources.stack?.(), call !== undefined && this.inventory.isFormer(call.device))
        : await this.failedRun.closingWords(call, cause),
    ];
    return new OperationError(concealment.message(parts.join("")), subject, { cause });
  }
}
