// Applies and checks a stack from a program of your own, through Pulumi's Automation API. See docs/tasks.md.
//
//   npx tsc
//   node bin/index.js apply   # sets RADIUS login up, or repairs it, and says who has logged in
//   node bin/index.js check   # changes nothing, and ends with the exit code 2 if the firewall differs
//
// The FTD_ variables name the firewall. RADIUS_KEY and CHECK_PASSWORD hold the two secrets.
import { type EngineEvent, LocalWorkspace, type Stack } from "@pulumi/pulumi/automation";
import * as ftd from "pulumi-ftd-aaa";

function variable(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`Set the variable ${name}.`);
  return value;
}

async function program(): Promise<Record<string, unknown>> {
  const aaa = new ftd.ExternalAaa("radius", {
    servers: [{ host: "172.16.246.220" }, { host: "172.16.246.221" }],
    secretKey: variable("RADIUS_KEY"),
    users: [{ username: "radiusadminuser1", password: variable("CHECK_PASSWORD"), role: "admin" }],
  });
  return { verified: aaa.accessCheck?.verified };
}

/** Drift and other people's pending changes arrive as warnings. */
function printWarning({ diagnosticEvent }: EngineEvent): void {
  if (diagnosticEvent?.severity === "warning") console.log(diagnosticEvent.message.trim());
}

async function apply(stack: Stack): Promise<number> {
  const { outputs } = await stack.up({ color: "never", onEvent: printWarning });
  const verified = outputs.verified?.value as { username: string; role: string }[];
  for (const { username, role } of verified) console.log(`${username} has logged in, with the role ${role}.`);
  return 0;
}

/** A plain preview reads the firewall, so it needs no refresh. */
async function check(stack: Stack): Promise<number> {
  const { changeSummary } = await stack.preview({ color: "never", onEvent: printWarning });
  const isClean = Object.keys(changeSummary).every((step) => step === "same");
  console.log(isClean ? "The firewall is as the program wants it." : "The firewall differs from the program.");
  return isClean ? 0 : 2;
}

async function main(command: string | undefined): Promise<number> {
  if (command !== "apply" && command !== "check") throw new Error("Give the command apply or check.");
  const stack = await LocalWorkspace.createOrSelectStack(
    { projectName: "ftd-automation-api", stackName: "firewall", program },
    // Pulumi loads the provider from this folder. The default is a temporary one, where the package is not installed.
    { workDir: process.cwd() },
  );
  return command === "apply" ? apply(stack) : check(stack);
}

main(process.argv[2]).then(
  (exitCode) => (process.exitCode = exitCode),
  (error: Error) => {
    console.error(error.message);
    process.exitCode = 1;
  },
);
