// A file or bucket backend with the old, flat layout lists the stacks of all its projects. Running our program on
// another project's stack would delete that project's resources.
import { existsSync, readFileSync } from "node:fs";
import * as path from "node:path";
import { z } from "zod";
import { drain } from "./batches";
import { askPulumi } from "./pulumi-command";

const project = z.object({ name: z.string(), stackConfigDir: z.string().default(".") });
type Project = z.infer<typeof project>;

const secretsKey = z.object({ salt: z.string().optional(), encryptedkey: z.string().optional() });
const exported = z.object({
  deployment: z
    .object({
      resources: z.array(z.object({ urn: z.string() })).nullish(),
      secrets_providers: z.object({ state: secretsKey.nullish() }).nullish(),
    })
    .nullish(),
});

async function isOwn(stack: string, { name, stackConfigDir }: Project): Promise<boolean> {
  const { deployment } = await askPulumi(["stack", "export", "--stack", stack], exported);
  const resources = deployment?.resources ?? [];
  if (resources.length > 0) return resources.every(({ urn }) => urn.split("::")[1] === name);
  // An empty stack names no project. But `stack init` wrote one random value both there and into its config file.
  const { salt, encryptedkey } = deployment?.secrets_providers?.state ?? {};
  const mark = salt ?? encryptedkey;
  const files = ["yaml", "yml", "json"].map((ending) => path.join(stackConfigDir, `Pulumi.${stack}.${ending}`));
  return !!mark && files.some((file) => existsSync(file) && readFileSync(file, "utf8").includes(mark));
}

/** Those of `stacks` that are provably of the project in the working directory. The others are named. */
export async function ownStacks<Stack extends { name: string }>(stacks: Stack[], parallel: number): Promise<Stack[]> {
  const { LocalWorkspace } = await import("@pulumi/pulumi/automation/index.js");
  const workspace = await LocalWorkspace.create({ workDir: process.cwd() });
  const settings = project.parse(await workspace.projectSettings());
  const own = new Set<Stack>();
  await drain([...stacks], parallel, async (stack) => {
    if (await isOwn(stack.name, settings)) own.add(stack);
  });
  const others = stacks.filter((stack) => !own.has(stack)).map(({ name }) => name);
  if (others.length > 0) {
    console.error(
      `Left out: ${others.join(", ")}. This backend mixes projects, and nothing shows that these stacks belong to ` +
        `"${settings.name}". If one does, run pulumi up on it once.`,
    );
  }
  return stacks.filter((stack) => own.has(stack));
}
