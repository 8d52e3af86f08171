// The provider's side of a run that `ftd-aaa drift` or `rollout` has started.
import type { z } from "zod";
import type { Properties } from "../arguments/parse";
import { Conversation, type FleetLine, type Question } from "../fdm/fleet-line";
import { Refusal } from "../refusal";
import { PLAN_KEY, planDigest } from "../report/plan-digest";
import type { Report } from "../report/report";

/** Puts a question without whose answer the run cannot go on. */
export async function askCommand<T>(line: FleetLine, question: Question, schema: z.ZodType<T>): Promise<T> {
  const command = Conversation.open(line, question);
  const answer = await command.hear(schema);
  command.end();
  if (answer !== undefined) return answer;
  throw new Refusal("ftd-aaa has ended, and this run cannot go on without it. Run it again.");
}

/** What `ftd-aaa drift` and `rollout` want to hear of a program. In any other run this does nothing. */
export class FleetRun {
  private readonly key?: string;
  private hasStarted = false;

  constructor(env: NodeJS.ProcessEnv) {
    this.key = env[PLAN_KEY];
  }

  noteCall(report: Report): void {
    if (this.key && !this.hasStarted) report.record({ kind: "started" });
    this.hasStarted = true;
  }

  noteDeclared(report: Report, address: string, inputs: Properties, awaits?: string[]): void {
    const name = typeof inputs.name === "string" ? inputs.name : undefined;
    if (this.key) report.record({ kind: "declared", digest: planDigest(this.key, address, inputs), name, awaits });
  }
}
