import { execFile } from "node:child_process";
import type { z } from "zod";
import { parseJson } from "./json-values";
import { commandFailure } from "./stack-report";

/** A short `pulumi` command spends about a quarter of its start collecting garbage that it could as well keep. */
export const QUICK_START = { GOGC: "400", PULUMI_SKIP_UPDATE_CHECK: "true" };

export const NO_PULUMI = "The pulumi command does not run; is it on PATH?";

/**
 * Runs a `pulumi` command that only reads, and parses the JSON that it prints. The Automation API is not used: it
 * takes longer to load than such a command takes to run. The output may hold secrets, so no error quotes it.
 */
export function askPulumi<T>(args: string[], schema: z.ZodType<T>): Promise<T> {
  const options = { env: { ...QUICK_START, ...process.env }, maxBuffer: Infinity };
  const command = `pulumi ${args.join(" ")}`;
  return new Promise((resolve, reject) => {
    const child = execFile("pulumi", [...args, "--non-interactive"], options, (error, stdout, stderr) => {
      if (error?.code === "ENOENT") return reject(new Error(NO_PULUMI));
      if (error) return reject(new Error(`${command} failed: ${commandFailure(stderr || error)}`));
      const parsed = schema.safeParse(parseJson(stdout));
      if (parsed.success) resolve(parsed.data);
      else reject(new Error(`${command} printed something that this release does not understand.`));
    });
    child.stdin?.end();
  });
}
