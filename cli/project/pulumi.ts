// The one place that starts `pulumi`. The Automation API is not used: it takes longer to load than a short command
// takes to run, and would add commands whose answers are of no use here.
import { type ChildProcess, spawn } from "node:child_process";
import type { z } from "zod";
import { Secrets } from "../../provider/doors/records";
import { parseJson } from "./json-values";
import { safeMessage } from "./stack-report";

/** A short `pulumi` command spends about a quarter of its start collecting garbage that it could as well keep. */
export const QUICK_START = { GOGC: "400", PULUMI_SKIP_UPDATE_CHECK: "true" };

export const NO_PULUMI = "The pulumi command does not run; is it on PATH?";

export interface Launch {
  env?: NodeJS.ProcessEnv;
  /** The only way for a secret to reach Pulumi, since other users can see a command line. */
  input?: string;
  /** Gives it a process group of its own, which the terminal's Ctrl-C and hang-up do not reach. */
  isShielded?: boolean;
  /** An open file for its standard error. Its standard output is then dropped. */
  errorFile?: number;
}

export interface Ending {
  stdout: string;
  stderr: string;
  /** How it has ended, unless it has succeeded. */
  failure?: string;
}

export function startPulumi(args: string[], launch: Launch = {}): { child: ChildProcess; ended: Promise<Ending> } {
  const { env = process.env, input, isShielded, errorFile } = launch;
  const child = spawn("pulumi", [...args, "--non-interactive"], {
    env: { ...QUICK_START, ...env },
    stdio: errorFile === undefined ? "pipe" : ["ignore", "ignore", errorFile],
    detached: isShielded,
    windowsHide: true,
  });
  const output = { stdout: "", stderr: "" };
  child.stdout?.setEncoding("utf8").on("data", (text: string) => (output.stdout += text));
  child.stderr?.setEncoding("utf8").on("data", (text: string) => (output.stderr += text));
  child.stdin?.on("error", () => undefined).end(input);
  const ended = new Promise<Ending>((resolve) => {
    child.on("error", ({ code }: NodeJS.ErrnoException) => {
      resolve({ ...output, failure: code === "ENOENT" ? NO_PULUMI : `The pulumi command does not start (${code}).` });
    });
    child.on("close", (code, signal) => {
      const failure = code === 0 ? undefined : `pulumi ${args[0]} ended with ${signal ?? `exit code ${code}`}.`;
      resolve({ ...output, failure });
    });
  });
  return { child, ended };
}

/** The cause in what a failed command has printed: all from its first error on, without the frame around some. */
export function causeIn(output: string): string {
  const fromFirstError = /\berror: (.*)/s.exec(output)?.[1] ?? output;
  return safeMessage(fromFirstError.replace(/^ *=+$/gm, ""));
}

/** Resolves to the command's standard output. That may hold secrets, so no error quotes it. */
export async function runPulumi(args: string[], launch: Launch = {}): Promise<string> {
  const { stdout, stderr, failure } = await startPulumi(args, launch).ended;
  if (!failure) return stdout;
  const secrets = new Secrets();
  secrets.add(launch.input);
  const cause = causeIn(secrets.hide(stderr));
  throw new Error(cause ? `${nameOf(args)} failed: ${cause}` : failure);
}

/** Runs a command that prints JSON, and parses that. */
export async function askPulumi<T>(args: string[], schema: z.ZodType<T>): Promise<T> {
  const parsed = schema.safeParse(parseJson(await runPulumi(args)));
  if (parsed.success) return parsed.data;
  throw new Error(`${nameOf(args)} printed something that this release does not understand.`);
}

/** Such as "pulumi stack export". Without its stack, one cause reads the same for all stacks. */
function nameOf(args: string[]): string {
  const firstOption = args.findIndex((arg) => arg.startsWith("-"));
  return ["pulumi", ...(firstOption < 0 ? args : args.slice(0, firstOption))].join(" ");
}
