import * as pulumi from "@pulumi/pulumi";
import { createRequire } from "node:module";
import { isAbsolute } from "node:path";

/**
 * The stub loads the provider from the program's folder, where pnpm links only direct dependencies. Without this
 * check, the engine would fail there with a stack trace.
 */
export function checkInstallation(): void {
  const root = pulumi.getRootDirectory();
  // Mocks and inline programs have no project folder to look in.
  if (!isAbsolute(root) || [process.cwd(), root].some(findsProvider)) return;
  throw new pulumi.RunError(
    `Pulumi cannot load pulumi-ftd-aaa from ${process.cwd()}. Make it a direct dependency in that package.json.`,
  );
}

function findsProvider(folder: string): boolean {
  try {
    return Boolean(createRequire(`${folder}/`).resolve("pulumi-ftd-aaa/provider"));
  } catch {
    return false;
  }
}
