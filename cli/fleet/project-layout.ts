import { existsSync, readFileSync, statSync } from "node:fs";
import * as path from "node:path";
import { z } from "zod";

const settings = z.object({ main: z.string().default("."), stackConfigDir: z.string().default(".") });

/** Where the project in the working directory keeps its parts. */
export interface ProjectLayout {
  /** Where Pulumi runs the program and its providers, and so where their relative paths start. */
  programFolder: string;
  /** The text of a stack's config file, if it has one. */
  configText(stack: string): string | undefined;
}

function textOf(stem: string): string | undefined {
  const file = ["yaml", "yml", "json"].map((ending) => `${stem}.${ending}`).find((name) => existsSync(name));
  return file && readFileSync(file, "utf8");
}

/** Pulumi's own reader takes a second to load, which a project with the usual layout need not pay. */
async function readSettings(): Promise<z.infer<typeof settings>> {
  if (!/\b(main|stackConfigDir)\b/.test(textOf("Pulumi") ?? "")) return settings.parse({});
  const { LocalWorkspace } = await import("@pulumi/pulumi/automation/index.js");
  return settings.parse(await (await LocalWorkspace.create({ workDir: process.cwd() })).projectSettings());
}

let layout: Promise<ProjectLayout> | undefined;

export function projectLayout(): Promise<ProjectLayout> {
  return (layout ??= readSettings().then(({ main, stackConfigDir }) => {
    // A file may be one that a build has yet to make.
    const isFolder = statSync(main, { throwIfNoEntry: false })?.isDirectory() ?? path.extname(main) === "";
    return {
      programFolder: path.resolve(isFolder ? main : path.dirname(main)),
      configText: (stack) => textOf(path.join(stackConfigDir, `Pulumi.${stack.split("/").at(-1)}`)),
    };
  }));
}
