import { z } from "zod";
import type { Properties } from "../arguments/parse";
import { password, username } from "../arguments/schemas";
import type { Secrets } from "../fdm/device-text";
import type { Metadata } from "../protocol";
import type { FirewallRun } from "../run/firewall-run";
import { parseMetadata } from "./state";

const runFacts = z.object({ isPreview: z.boolean(), accounts: z.array(z.unknown()) });
const account = z.object({ username, password });

/** What a running program has said, through the engine's `check` calls, beyond each resource's own arguments. */
export class ProgramFacts {
  private readonly checked = new Set<string>();
  private previewing = false;

  constructor(private readonly secrets: Secrets) {}

  /** Returns `news` without what holds for this run only, so that the state does not keep it. */
  takeFrom({ __run, ...news }: Properties, { urn }: Metadata): Properties {
    this.checked.add(urn);
    this.previewing ||= runFacts.safeParse(__run).data?.isPreview ?? false;
    return news;
  }

  /** Tells a firewall's run of the `Deploy` and `AccessCheck` resources that are still to come. */
  announce(run: FirewallRun, { plan }: Metadata, news: Properties, olds: Properties): void {
    if (plan) run.policies.notePlan(plan);
    if (olds.__ftd) run.policies.noteStackObjects(parseMetadata(olds).plan?.objects ?? []);
    // A bad account is for its own AccessCheck to report.
    const accounts = (runFacts.safeParse(news.__run).data?.accounts ?? []).flatMap(
      (it) => account.safeParse(it).data ?? [],
    );
    this.secrets.add(...accounts.map((it) => it.password));
    run.trials.noteCheckedAccounts(accounts);
  }

  get isPreview(): boolean {
    return this.previewing;
  }

  /** A refresh compares a resource with its stored arguments, and never checks it. */
  isFromProgram(urn: string): boolean {
    return this.checked.has(urn);
  }
}
