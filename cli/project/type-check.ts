// Has a TypeScript program type-checked once for a command. Pulumi would do that in each run of each stack.
import type { StackReport } from "./stack-report";

const SKIP = "PULUMI_NODEJS_TRANSPILE_ONLY";

export interface Attempt {
  report: Promise<StackReport>;
  /** Resolves as soon as the program has declared a resource, or to false once it has ended without. */
  hasRun: Promise<boolean>;
}

export class TypeCheck {
  /** Whether the program is known to pass. */
  private passes?: Promise<boolean>;

  private isStopped = false;

  constructor(private readonly env: NodeJS.ProcessEnv) {}

  /** A run that Ctrl-C has ended must not be tried again. */
  stop(): void {
    this.isStopped = true;
  }

  /** A preview need not wait for the check, as long as its result does. An update must. */
  async run(start: (variables: Record<string, string>) => Attempt, isUpdate: boolean): Promise<StackReport> {
    if (this.env[SKIP] !== undefined) return start({}).report;
    if (!this.passes || (isUpdate && !(await this.passes))) return this.checked(start({}));
    const { report, hasRun } = start({ [SKIP]: "true" });
    const result = await report;
    // Some programs need the compiler. But a failure that a firewall may have seen is never repeated.
    const isFinal =
      result.errors.length > 0 ? result.locked || result.changes.length > 0 || (await hasRun) : await this.passes;
    return isFinal || this.isStopped ? result : this.checked(start({}));
  }

  private checked({ report, hasRun }: Attempt): Promise<StackReport> {
    const earlier = this.passes;
    const own = async (): Promise<boolean> => (await hasRun) || (await report).errors.length === 0;
    this.passes = (async () => (await earlier) || own())().catch(() => false);
    return report;
  }
}
