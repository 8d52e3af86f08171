import * as fs from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { pulumiFolder } from "./pulumi-cli/locate";

/** The checkout's top folder, whether this file runs from source or from dist/. */
export const ROOT = path.dirname(require.resolve("pulumi-ftd-aaa/package.json"));

/** A temporary folder with a Pulumi file backend of its own. */
export interface Sandbox {
  folder: string;
  /** A whole environment: without the user's Pulumi login, firewall or proxy, and with the CLI on PATH. */
  env: Record<string, string>;
  remove(): void;
}

/** Finding the CLI costs a run of it. */
let cliFolder: Promise<string> | undefined;

export async function makeSandbox(): Promise<Sandbox> {
  const cli = await (cliFolder ??= pulumiFolder());
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "ftd-aaa-")));
  fs.mkdirSync(path.join(folder, "state"));
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(FTD_|PULUMI_|(https?|no|all|grpc)_proxy$)/i.test(name),
  );
  const env = {
    ...(Object.fromEntries(inherited) as Record<string, string>),
    PATH: `${cli}${path.delimiter}${process.env.PATH}`,
    PULUMI_BACKEND_URL: `file://${path.join(folder, "state")}`,
    PULUMI_HOME: path.join(folder, "home"),
    PULUMI_CONFIG_PASSPHRASE: "sandbox",
    PULUMI_SKIP_UPDATE_CHECK: "true",
  };
  return { folder, env, remove: () => fs.rmSync(folder, { recursive: true, force: true }) };
}

/** Lets a program in `folder` import this checkout and its dependencies, as if they were installed there. */
export function linkPackages(folder: string): void {
  const modules = path.join(folder, "node_modules");
  fs.mkdirSync(modules, { recursive: true });
  fs.symlinkSync(ROOT, path.join(modules, "pulumi-ftd-aaa"));
  for (const name of ["@pulumi", "@types", "typescript"]) {
    fs.symlinkSync(path.join(ROOT, "node_modules", name), path.join(modules, name));
  }
}
