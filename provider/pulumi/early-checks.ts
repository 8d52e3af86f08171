// The engine checks each resource only when it gets to it. Without a preview, that is after the writes of those before
// it. So the first resource of a firewall checks what the program has said of all the others.
import { parseInputs } from "../arguments/parse";
import { UNKNOWN } from "../arguments/schemas";
import { quoted } from "../fdm/device-text";
import type { Call, Device } from "../operations/device";
import { requireDistinctNames, requireFreeNames } from "../operations/name-clashes";
import type { EarlyArguments } from "../protocol";
import { Refusal } from "../refusal";
import { resourceOf } from "../resources/shared/catalog";

export class EarlyChecks {
  /** All resources of a firewall bring the same text. */
  private readonly sound = new Set<string>();
  private readonly withFreeNames = new Set<Device>();

  requireSoundArguments({ metadata }: Call): void {
    const text = metadata.run?.earlyArguments;
    if (text === undefined || this.sound.has(text)) return;
    for (const { kind, name, args } of JSON.parse(text) as EarlyArguments[]) {
      const resource = resourceOf(kind);
      // An omitted argument may still come, from a transform in another language's process.
      const unknowns = Object.fromEntries(Object.keys(resource.inputs).map((argument) => [argument, UNKNOWN]));
      const { problems } = parseInputs(resource.inputs, { ...unknowns, ...args });
      if (problems.length === 0) continue;
      throw new Refusal(`Nothing is written until ${resource.title} ${quoted(name)} is fixed: ${problems.join("; ")}.`);
    }
    this.sound.add(text);
  }

  async requireDistinctNames(call: Call): Promise<void> {
    const { plan, run } = call.metadata;
    if (plan && run?.isPlanCertain) await requireDistinctNames(call, plan.objects);
  }

  /** This reads the firewall. So an existing resource asks in its diff, which the engine can run beside others. */
  async requireFreeNames(call: Call): Promise<void> {
    const { plan, run } = call.metadata;
    if (!plan || !run?.isPlanCertain || this.withFreeNames.has(call.device)) return;
    await requireFreeNames(call, plan.objects);
    this.withFreeNames.add(call.device);
  }
}
