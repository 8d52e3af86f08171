// The stacks that the project has already: their config, and what they mean for a stack that is still to be made.
import { readFileSync } from "node:fs";
import { z } from "zod";
import { type Config, draftConfig, environmentVariables, readConfig } from "../../project/config";
import { Holdings } from "../../project/holdings";
import { type Fleet, type Member, readFleet } from "../../project/members";
import { byFullKey, type ProjectLayout } from "../../project/project-layout";
import { askPulumi } from "../../project/pulumi";
import { NoStacksError, organizationOf, stackNames } from "../../project/stacks";
import type { Stored } from "./candidate";

/** Stacks may have passphrases of their own, but each try takes a second. */
const MOST_PASSPHRASE_TRIES = 3;

/** As Pulumi finds it. */
function passphrase(): string {
  const { PULUMI_CONFIG_PASSPHRASE: phrase, PULUMI_CONFIG_PASSPHRASE_FILE: file } = process.env;
  return phrase ?? (file ? readFileSync(file, "utf8").trim() : "");
}

/** Config files have no organization in their names, and on Windows and macOS no case. */
function fileNameOf(stack: string): string {
  return stack.split("/").at(-1)!.toLowerCase();
}

export class ExistingStacks {
  private cloud?: Promise<boolean>;
  private names?: Promise<string[]>;

  constructor(
    readonly project: ProjectLayout,
    /** A config file without a stack is among them. */
    readonly members: Member[],
    readonly holdings: Holdings,
  ) {}

  /** `stacks` is the pattern for all stacks of an organization, unless that is the default one. */
  static async read(project: ProjectLayout, parallel: number, stacks?: string): Promise<ExistingStacks> {
    const { members, holdings } = await readFleet({ stacks, parallel }).catch((error: unknown): Fleet => {
      if (error instanceof NoStacksError) return { members: [], holdings: new Holdings() };
      throw error;
    });
    return new ExistingStacks(project, members, holdings);
  }

  /** Nothing if the stack has not been made. */
  find(stack: string): Member | undefined {
    return this.members.find(({ name, fileWithoutStack }) => name === stack && !fileWithoutStack);
  }

  /** Such a stack may be that of another folder, whose project has the same name. */
  isAppliedElsewhere(stack: string): boolean {
    return this.find(stack)?.state.isEmpty === false && this.ownValues(stack).size === 0;
  }

  /** The same for a stack that has not been applied. Only on Pulumi Cloud does `stack init` leave no file. */
  async isMadeElsewhere(stack: string): Promise<boolean> {
    return !!this.find(stack)?.state.isEmpty && !this.project.stackFile(stack) && !(await this.isPulumiCloud());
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
    const member = this.find(stack);
    const ownKeys = [...this.ownValues(stack).keys()];
    if (!member) {
      await this.requireOwnFile(stack);
      return { exists: false, config: this.plainConfig(stack), ownKeys };
    }
    if (member.obstacle?.kind === "unreadable") throw new Error(member.obstacle.text);
    const config = await readConfig(stack);
    const file = this.project.stackFile(stack);
    const variables = file?.environment ? await environmentVariables(stack, file) : undefined;
    return { exists: true, config, ownKeys, variables };
  }

  /** `stack init` takes any passphrase: an empty one, and one that does not open the other stacks. */
  async requirePassphrase(secretsProvider = "default"): Promise<void> {
    if (secretsProvider === "default" ? await this.isPulumiCloud() : secretsProvider !== "passphrase") return;
    if (!passphrase().trim()) {
      throw new Error(
        "A new stack needs a passphrase that is not empty, or anyone could read its secrets. Set " +
          "PULUMI_CONFIG_PASSPHRASE or PULUMI_CONFIG_PASSPHRASE_FILE, or pass --secrets-provider.",
      );
    }
    const others = this.members.filter(({ name }) => this.find(name) && this.project.stackFile(name)?.encryptionsalt);
    const tried = others.slice(0, MOST_PASSPHRASE_TRIES).map(({ name }) => name);
    let failure: unknown;
    for (const name of tried) {
      try {
        // This needs the right passphrase also where the stack has no secret yet.
        return void (await draftConfig(name, [{ key: "ftd:password", to: { text: "only-a-trial", isSecret: true } }]));
      } catch (error) {
        failure ??= error;
      }
    }
    if (!failure) return;
    throw new Error(
      `The passphrase does not open ${tried.join(", ")}, so no stack was made with it. If a new stack is to have a ` +
        `passphrase of its own, make it with pulumi stack init first. ${(failure as Error).message}`,
    );
  }

  /** A new stack must not share its config file with another, whose secrets it would spoil. */
  private async requireOwnFile(stack: string): Promise<void> {
    const made = await (this.names ??= stackNames());
    const all = [...made, ...this.members.map(({ name }) => name)];
    const twin = all.find((name) => name !== stack && fileNameOf(name) === fileNameOf(stack));
    if (twin && organizationOf(twin) === organizationOf(stack)) {
      throw new Error(`The project has ${twin}, which differs only in case. Write it that way.`);
    }
    // If all of this folder's stacks are in another organization, a new one belongs there too.
    const isAlone = !this.members.some(({ name }) => this.find(name));
    const other = twin ?? made.find((name) => isAlone && name.includes("/") && this.project.stackFile(name));
    if (!other) return;
    const organization = organizationOf(other);
    throw new Error(
      `The project has the stack ${other}, in another organization. To work there, ` +
        (organization ? `pass --stacks '${organization}/*'.` : "leave the organization out of --stacks."),
    );
  }

  /** A Pulumi Cloud that someone hosts for themselves may give no address. */
  private isPulumiCloud(): Promise<boolean> {
    const backend = z.object({ url: z.string().default("") });
    return (this.cloud ??= askPulumi(["whoami", "--json"], backend).then(({ url }) => /^(https?:|$)/.test(url)));
  }

  private ownValues(stack: string): Map<string, string | undefined> {
    return byFullKey(this.project.stackFile(stack)?.config, this.project.name);
  }
}
