// Reads the stacks that the project has already, and their config.
import { Holdings } from "../../project/holdings";
import { type Fleet, type Member, readFleet } from "../../project/members";
import { byFullKey, type ProjectLayout } from "../../project/project-layout";
import { type Config, environmentVariables, readConfig } from "../../project/config";
import { NoStacksError } from "../../project/stacks";
import type { Stored } from "./candidate";

export class ExistingStacks {
  constructor(
    readonly project: ProjectLayout,
    /** A config file without a stack is among them. */
    readonly members: Member[],
    readonly holdings: Holdings,
  ) {}

  static async read(project: ProjectLayout, parallel: number): Promise<ExistingStacks> {
    const { members, holdings } = await readFleet({ parallel }).catch((error: unknown): Fleet => {
      if (error instanceof NoStacksError) return { members: [], holdings: new Holdings() };
      throw error;
    });
    return new ExistingStacks(project, members, holdings);
  }

  /** Nothing if the stack has not been made. */
  find(stack: string): Member | undefined {
    return this.members.find(({ name, fileWithoutStack }) => name === stack && !fileWithoutStack);
  }

  /** The plain values in Pulumi.yaml and in the stack's own file. Reading them costs no Pulumi command. */
  plainConfig(stack: string): Config {
    const declared = [...this.project.declaredConfig].map(([key, { value }]) => [key, value] as const);
    const config: Config = new Map();
    for (const [key, text] of new Map([...declared, ...this.ownValues(stack)])) {
      if (text !== undefined) config.set(key, { text, isSecret: false });
    }
    return config;
  }

  async stored(stack: string): Promise<Stored> {
    const twin = this.members.find(({ name }) => name !== stack && name.toLowerCase() === stack.toLowerCase());
    const member = this.find(stack);
    if (twin && !member)
      throw new Error(`The project has ${twin.name}, which differs only in case. Write it that way.`);
    if (member?.obstacle?.kind === "unreadable") throw new Error(member.obstacle.text);
    const ownKeys = [...this.ownValues(stack).keys()];
    if (!member) return { exists: false, config: this.plainConfig(stack), ownKeys };

    const config = await readConfig(stack);
    const file = this.project.stackFile(stack);
    const variables = file?.environment ? await environmentVariables(stack, file) : undefined;
    return { exists: true, config, ownKeys, variables };
  }

  private ownValues(stack: string): Map<string, string | undefined> {
    return byFullKey(this.project.stackFile(stack)?.config, this.project.name);
  }
}
