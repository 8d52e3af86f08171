// Makes a stack and sets its config, with the Pulumi CLI. A secret reaches Pulumi only through its standard input.
import { spawn } from "node:child_process";
import { z } from "zod";
import { Secrets } from "../../../provider/doors/records";
import { askPulumi, NO_PULUMI, QUICK_START } from "../../project/pulumi-command";
import { commandFailure } from "../../project/stack-report";
import type { Candidate } from "./candidate";

/** Runs a `pulumi` command that writes. */
function tellPulumi(stack: string, args: string[], secret = ""): Promise<void> {
  return new Promise((resolve, reject) => {
    // In a process group of its own, it does not get a Ctrl-C, which could leave a lock or half a config file.
    const child = spawn("pulumi", [...args, `--stack=${stack}`, "--non-interactive"], {
      env: { ...QUICK_START, ...process.env },
      stdio: ["pipe", "ignore", "pipe"],
      detached: true,
      windowsHide: true,
    });
    let output = "";
    child.stderr.setEncoding("utf8").on("data", (text: string) => (output += text));
    child.stdin.on("error", () => undefined).end(secret);
    child.on("error", () => reject(new Error(NO_PULUMI)));
    child.on("close", (code) => {
      if (code === 0) return resolve();
      const secrets = new Secrets();
      secrets.add(secret);
      reject(new Error(`pulumi ${args.slice(0, 2).join(" ")} failed: ${commandFailure(secrets.hide(output))}`));
    });
  });
}

/** The endpoint is set last, so that a new stack that is cut off half way points at no firewall. */
export async function writeStack({ stack, stored, changes }: Candidate, secretsProvider?: string): Promise<void> {
  if (!stored.exists) {
    const provider = secretsProvider ? [`--secrets-provider=${secretsProvider}`] : [];
    await tellPulumi(stack, ["stack", "init", "--no-select", ...provider]);
  }
  const plain: string[] = [];
  const removed: string[] = [];
  for (const { key, to } of changes) {
    if (!to) removed.push(key);
    else if (to.isSecret) await tellPulumi(stack, ["config", "set", "--secret", key], to.text);
    else plain.push(`--plaintext=${key}=${to.text}`);
  }
  if (removed.length > 0) await tellPulumi(stack, ["config", "rm-all", ...removed]);
  if (plain.length > 0) await tellPulumi(stack, ["config", "set-all", ...plain]);
}

/** Pulumi would ask for the passphrase with each command. Without this check, that would show only after the logins. */
export async function requirePassphrase(secretsProvider = "default"): Promise<void> {
  const isGiven = process.env.PULUMI_CONFIG_PASSPHRASE !== undefined || !!process.env.PULUMI_CONFIG_PASSPHRASE_FILE;
  if (isGiven || !["default", "passphrase"].includes(secretsProvider)) return;
  if (secretsProvider === "default") {
    const { url } = await askPulumi(["whoami", "--json"], z.object({ url: z.string() }));
    const isPulumiCloud = /^https?:/.test(url);
    if (isPulumiCloud) return;
  }
  throw new Error(
    "Pulumi needs a passphrase to encrypt the secrets of a new stack. Set PULUMI_CONFIG_PASSPHRASE or " +
      "PULUMI_CONFIG_PASSPHRASE_FILE, or pass --secrets-provider.",
  );
}
