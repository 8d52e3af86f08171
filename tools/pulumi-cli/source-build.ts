import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import * as path from "node:path";

const COMMAND = "github.com/pulumi/pulumi/pkg/v3/cmd/pulumi";
const VERSION_VARIABLE = "github.com/pulumi/pulumi/sdk/v3/go/common/version.Version";

/** As in a release, there is no `exec`: the shell stays between the engine and the provider, and outlives the engine. */
const PROVIDER_HOST = `#!/bin/sh
host=$(node -p 'require.resolve("@pulumi/pulumi/cmd/dynamic-provider")') || exit
node "$host" "$@"
exit
`;

/** Builds the CLI under `scratch` and returns its folder. Go's own cache keeps the work of an interrupted build. */
export function buildFromSource(version: string, scratch: string, env: NodeJS.ProcessEnv): string {
  console.error(`Building the Pulumi CLI ${version} with Go. This takes some minutes, once.`);
  const go = (...args: string[]): void => {
    if (spawnSync("go", args, { cwd: scratch, env, stdio: ["ignore", 2, 2] }).status === 0) return;
    throw new Error(`"go ${args[0]}" failed. Install Go 1.25 or later, or put a Pulumi CLI on PATH.`);
  };
  // "go install" refuses Pulumi's module for its replace lines, so it becomes a tool of a module of our own.
  go("mod", "init", "pulumi-cli");
  go("get", "-tool", `${COMMAND}@v${version}`);
  go("build", "-o", "bin/pulumi", "-ldflags", `-s -w -X ${VERSION_VARIABLE}=v${version}`, COMMAND);
  return path.join(scratch, "bin");
}

/** A release has two helpers beside the CLI that the Go module lacks. */
export function writeHelpers(folder: string): void {
  const languageHost = `#!/usr/bin/env node\n${fs.readFileSync(path.join(__dirname, "language-host.js"), "utf8")}`;
  const helpers = { "pulumi-language-nodejs": languageHost, "pulumi-resource-pulumi-nodejs": PROVIDER_HOST };
  for (const [name, text] of Object.entries(helpers)) {
    const target = path.join(folder, name);
    if (fs.existsSync(target) && fs.readFileSync(target, "utf8") === text) continue;
    fs.writeFileSync(`${target}.${process.pid}`, text, { mode: 0o755 });
    fs.renameSync(`${target}.${process.pid}`, target);
  }
}
