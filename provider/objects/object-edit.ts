import { isDeepStrictEqual } from "node:util";
import type { Properties } from "../arguments/parse";
import type { FdmClient } from "../fdm/client";
import type { WireObject } from "../fdm/objects";
import { PENDING_CHANGES } from "../fdm/pending";
import { rewrite } from "../fdm/rewrite";
import type { Edit, Shortfall, Target, Values } from "../run/edits";
import type { FirewallRun } from "../run/firewall-run";
import { bare, type Earlier } from "./earlier-values";
import type { ObjectType } from "./object-type";

export interface Written {
  /** The object as the write left it. Without a version, the write's reply never came. */
  object: WireObject;
  secret: string | null | undefined;
  /** Whether these values have passed a test. */
  isProven: boolean;
}

function content({ version, links, ...fields }: Properties): Properties {
  return Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, bare(value)]));
}

/** One write to an existing object, and the way back from it. */
export class ObjectEdit implements Edit {
  readonly id: string;
  readonly entityType: string;
  readonly name: string;
  readonly jobId: string;
  /** The object after our latest write, which may be a rollback's. */
  private latest: WireObject;

  constructor(
    private readonly type: ObjectType,
    private readonly run: FirewallRun,
    private readonly earlier: Earlier,
    private readonly written: Written,
  ) {
    ({ id: this.id, name: this.name } = this.latest = written.object);
    this.entityType = type.collection.type;
    this.jobId = earlier.jobId;
  }

  get live(): Values | undefined {
    return this.earlier.live && this.withKnownSecret(this.earlier.live);
  }

  get risks(): string[] {
    const { fields, secret } = this.live ?? this.earlier.staged;
    const harmless = Object.values(this.type.fields).flatMap(({ wire, isHarmless }) => (isHarmless ? wire : []));
    const differing = Object.keys(fields).filter(
      (wire) => !isDeepStrictEqual(fields[wire], bare(this.written.object[wire])),
    );
    if (this.type.secret && secret !== this.written.secret) differing.push(this.type.secret.wire);
    return differing.filter((wire) => !harmless.includes(wire));
  }

  async restore(client: FdmClient, target: Target): Promise<Shortfall> {
    const { type, written } = this;
    const values = this.valuesFor(target);
    if (!values) return "the stack does not know what was live";
    const isSecretLost = type.secret !== undefined && values.secret === undefined;
    // The earlier host with the program's key could be worse than either, unless logins have just shown otherwise.
    const hasCutOff = this.run.edits.lastDeployed()?.includes(this);
    if (isSecretLost && written.isProven && !hasCutOff)
      return "its earlier key is not known; its new values have passed their test";

    const object = await client.find(type.collection, this.id);
    if (!object) return "someone has deleted it";
    if (target === "staged" && !this.earlier.isStagedByUs && object.version === this.earlier.version) return undefined;
    if (!isSecretLost) return this.write(client, object, values, values.secret);

    // The pending list compares the staged secret with the live one, so it shows whether a guess is right.
    const guesses = (await this.differsInSecret(client)) ? this.earlier.secretGuesses : [];
    let current = object;
    for (const guess of guesses.filter((it) => it !== written.secret)) {
      const shortfall = await this.write(client, current, values, guess);
      if (shortfall || !(await this.differsInSecret(client))) return shortfall;
      current = this.latest;
    }
    const shortfall = await this.write(client, current, values, written.secret);
    return (
      shortfall ?? "its earlier key is not known, so it has the program's key" + (written.isProven ? "" : ", untested")
    );
  }

  private async write(
    client: FdmClient,
    object: WireObject,
    values: Values,
    secret: Values["secret"],
  ): Promise<Shortfall> {
    const { type } = this;
    let isTheirs = false;
    const after = await rewrite(client, type.collection, object, async (current, mayBeOurs) => {
      const isDone = mayBeOurs && this.has(current, values.fields);
      isTheirs = !isDone && !this.isAsWeLeftIt(current);
      return isTheirs ? undefined : { ...values.fields, ...(type.secret && { [type.secret.wire]: secret }) };
    });
    if (isTheirs) return "someone else has changed it meanwhile";

    this.latest = after;
    this.run.edits.notePutBack({ id: this.id, version: after.version, secret: values.secret });
    this.run.trials.forgetFailedTest(this.id);
    this.run.ownership.notePutBack(this.id, async (lists) =>
      (await lists.list(type.collection)).some((it) => it.id === this.id && this.isAsWeLeftIt(it)),
    );
  }

  private async differsInSecret(client: FdmClient): Promise<boolean> {
    const change = (await client.list(PENDING_CHANGES)).find(({ id }) => id === this.id);
    return change?.updatedFields.includes(this.type.secret?.wire) ?? false;
  }

  private valuesFor(target: Target): Values | undefined {
    if (target === "live" && !this.earlier.isNew) return this.live;
    // What an earlier run left staged for a Deploy is as untried as this edit.
    if (target === "staged" && this.earlier.isStagedByUs && this.run.policies.expectsDeploy) return this.live;
    if (target !== "edited") return this.withKnownSecret(this.earlier.staged);
    const wires = Object.keys((this.live ?? this.earlier.staged).fields);
    const fields = Object.fromEntries(wires.map((wire) => [wire, bare(this.written.object[wire])]));
    return { fields, secret: this.written.secret };
  }

  /** A `Deploy` that failed before may know what its rollback wrote, and it is heard only after the write. */
  private withKnownSecret(values: Values): Values {
    if (values.secret !== undefined) return values;
    const known = this.run.edits
      .putBackObjects()
      .find((it) => it.id === this.id && it.version === this.earlier.version);
    return { ...values, secret: known?.secret };
  }

  private isAsWeLeftIt(object: WireObject): boolean {
    const { latest, type, earlier } = this;
    if (!latest.version) return this.has(object, content(latest), Object.keys(earlier.staged.fields));
    // Only the version shows a new key. A group's version may also change when a member is edited.
    return object.version === latest.version || (!type.secret && isDeepStrictEqual(content(object), content(latest)));
  }

  private has(object: WireObject, fields: Properties, wires = Object.keys(fields)): boolean {
    return wires.every((wire) => isDeepStrictEqual(bare(object[wire]), fields[wire]));
  }
}
