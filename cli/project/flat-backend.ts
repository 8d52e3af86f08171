// A file or bucket backend with the old, flat layout lists the stacks of all its projects. Running our program on
// another project's stack would delete that project's resources.
import { z } from "zod";
import { drain } from "./batches";
import { type ProjectLayout, projectLayout } from "./project-layout";
import { askPulumi } from "./pulumi-command";

const secretsKey = z.object({ salt: z.string().optional(), encryptedkey: z.string().optional() });
const exported = z.object({
  deployment: z
    .object({
      resources: z.array(z.object({ urn: z.string() })).nullish(),
      secrets_providers: z.object({ state: secretsKey.nullish() }).nullish(),
    })
    .nullish(),
});

async function isOwn(stack: string, project: ProjectLayout): Promise<boolean> {
  const { deployment } = await askPulumi(["stack", "export", "--stack", stack], exported);
  const resources = deployment?.resources ?? [];
  if (resources.length > 0) return resources.every(({ urn }) => urn.split("::")[1] === project.name);
  // An empty stack names no project. But `stack init` wrote one random value both there and into its config file.
  const { salt, encryptedkey } = deployment?.secrets_providers?.state ?? {};
  const file = project.stackFile(stack);
  if (salt) return salt === file?.encryptionsalt;
  return !!encryptedkey && encryptedkey === file?.encryptedkey;
}

/** Those of `stacks` that are provably of the project in the working directory. The others are named. */
export async function ownStacks<Stack extends { name: string }>(stacks: Stack[], parallel: number): Promise<Stack[]> {
  const project = projectLayout();
  const own = new Set<Stack>();
  await drain([...stacks], parallel, async (stack) => {
    if (await isOwn(stack.name, project)) own.add(stack);
  });
  const others = stacks.filter((stack) => !own.has(stack)).map(({ name }) => name);
  if (others.length > 0) {
    console.error(
      `Left out: ${others.join(", ")}. This backend mixes projects, and nothing shows that these stacks belong to ` +
        `"${project.name}". If one does, run pulumi up on it once.`,
    );
  }
  return stacks.filter((stack) => own.has(stack));
}
