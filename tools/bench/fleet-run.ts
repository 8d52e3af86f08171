import { spawn } from "node:child_process";
import * as fs from "node:fs";
import * as path from "node:path";
import { QUICK_START } from "../../cli/project/pulumi";
import { ROOT, type Sandbox } from "../sandbox";

export interface FleetSample {
  seconds: number;
  /** Of the whole process tree. It moves less than the time does when the machine has other work. */
  cpuSeconds: number;
  /** The peak of the command's own process, unless a case measures all processes. */
  megabytes: number;
  /** When the last clean stack was reported. */
  lastCleanSeconds: number;
}

const PROBE = `process.on("exit", () => process.send || require("fs").writeFileSync("peak", String(process.resourceUsage().maxRSS)));`;

/** Runs a shell script in the sandbox. The shell's `times` counts every process that was waited for. */
export function timeScript({ folder, env }: Sandbox, script: string, expectedCode = 0): Promise<FleetSample> {
  const peak = path.join(folder, "peak");
  fs.writeFileSync(peak, "0");
  const started = performance.now();
  const elapsed = (): number => (performance.now() - started) / 1000;
  const shell = spawn("sh", ["-c", `${script}\ncode=$?; times; exit $code`], { cwd: folder, env });
  let output = "";
  let lastCleanSeconds = 0;
  shell.stdout.on("data", (chunk) => (output += String(chunk)));
  shell.stderr.on("data", (chunk) => {
    output += String(chunk);
    if (/: clean \(/.test(String(chunk))) lastCleanSeconds = elapsed();
  });
  return new Promise((resolve, reject) => {
    shell.on("close", (code) => {
      if (code !== expectedCode) return reject(new Error(`${script} ended with ${code}:\n${output}`));
      const times = [...output.matchAll(/(\d+)m([\d.]+)s/g)].slice(-4);
      const cpuSeconds = times.reduce((sum, [, minutes, seconds]) => sum + Number(minutes) * 60 + Number(seconds), 0);
      const megabytes = Number(fs.readFileSync(peak, "utf8")) / 1024;
      resolve({ seconds: elapsed(), cpuSeconds, megabytes, lastCleanSeconds });
    });
  });
}

export function timeCommand(sandbox: Sandbox, args: string, expectedCode = 0): Promise<FleetSample> {
  fs.writeFileSync(path.join(sandbox.folder, "probe.js"), PROBE);
  const command = `"${process.execPath}" --require ./probe.js "${path.join(ROOT, "dist/cli/index.js")}" ${args}`;
  return timeScript(sandbox, command, expectedCode);
}

/** What `drift --from-state` has to ask Pulumi, four stacks at a time as it does, and nothing else. */
export function timeUnavoidable(sandbox: Sandbox, stacks: string[]): Promise<FleetSample> {
  const each = ["stack export --show-secrets", "config --json --show-secrets", "stack history --json --page-size 5"]
    .map((args) => `pulumi ${args} --non-interactive --stack $0`)
    .join(" && ");
  const script = `{ pulumi stack ls --json && echo ${stacks.join(" ")} | xargs -n 1 -P 4 sh -c '${each}'; } > /dev/null`;
  return timeScript({ ...sandbox, env: { ...QUICK_START, ...sandbox.env } }, script);
}
