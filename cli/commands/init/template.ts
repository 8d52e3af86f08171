// The files that a new project starts with, from the package's templates/ folder.
import { existsSync, lstatSync, readdirSync, readFileSync } from "node:fs";
import * as path from "node:path";

export const LANGUAGES = ["typescript", "python", "yaml"] as const;
export type Language = (typeof LANGUAGES)[number];

export interface ProjectFile {
  name: string;
  text: string;
}

function inTemplates(...names: string[]): string {
  return path.join(path.dirname(require.resolve("pulumi-ftd-aaa/package.json")), "templates", ...names);
}

/** The folder's name, as far as Pulumi allows it. Some names would mix the project's config with that of others. */
export function projectNameFor(folder: string): string {
  const name = path
    .basename(folder)
    .replace(/[^\w.-]+/g, "-")
    .replace(/^[.-]+|[.-]+$/g, "")
    .slice(0, 100);
  return ["", "ftd", "ftd-aaa", "pulumi"].includes(name) ? "firewalls" : name;
}

export function templateFiles(language: Language, projectName: string): ProjectFile[] {
  return readdirSync(inTemplates(language)).map((name) => {
    const text = readFileSync(inTemplates(language, name), "utf8");
    // The quotes keep a name such as 2024 from being a number.
    return { name, text: name === "Pulumi.yaml" ? text.replace(/^name: .*/, `name: "${projectName}"`) : text };
  });
}

/** npm leaves a file named .gitignore out of a package, so the template has no dot. */
export function gitignore(): ProjectFile {
  return { name: ".gitignore", text: readFileSync(inTemplates("gitignore"), "utf8") };
}

/** Whether the working directory has something else by this name. The same text is from a run that was cut off. */
export function isInTheWay({ name, text }: ProjectFile): boolean {
  const found = lstatSync(name, { throwIfNoEntry: false });
  return found !== undefined && !(found.isFile() && readFileSync(name, "utf8") === text);
}

/** Pulumi takes a project's file with any of these endings. */
export function otherProjectFiles(): string[] {
  return ["Pulumi.yml", "Pulumi.json"].filter((name) => existsSync(name));
}
