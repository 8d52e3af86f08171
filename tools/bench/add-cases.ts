// Times `ftd-aaa add` on a project without stacks, beside the Pulumi commands that its rows need.
import * as fs from "node:fs";
import * as path from "node:path";
import { QUICK_START } from "../../cli/project/pulumi";
import { FdmSimulator } from "../../simulator";
import { makeSandbox, ROOT, type Sandbox } from "../sandbox";
import { stackName } from "./bench-fleet";
import { PASSWORD } from "./bench-stack";
import { compare, ratio, TABLE_HEAD } from "./compare";
import { type FleetSample, timeCommand, timeScript } from "./fleet-run";

export const ADD_CASES = { small: "add, 12 rows", large: "add, 120 rows" };

const PULUMI = "the pulumi commands of add alone";
const LATENCY_MS = 20;
const SERVERS = "192.0.2.10,192.0.2.11";
const KEY = "bench-key";

type Run = (sandbox: Sandbox, firewalls: FdmSimulator[]) => Promise<FleetSample>;

/** Each row has a password and a key to store, and a certificate to pin. */
const add: Run = (sandbox, firewalls) => {
  const rows = firewalls.map(
    ({ endpoint }, index) => `${stackName(index)},${endpoint},${PASSWORD},"${SERVERS}",${KEY}`,
  );
  const table = ["stack,endpoint,password,radiusServers,radiusKey", ...rows].join("\n");
  fs.writeFileSync(path.join(sandbox.folder, "firewalls.csv"), table);
  return timeCommand(sandbox, "add firewalls.csv --accept-certificates --yes");
};

/** The fewest commands that keep the secrets off a command line, four stacks at a time as `add` runs them. */
const pulumiAlone: Run = (sandbox, firewalls) => {
  const rows = firewalls.map(({ endpoint, fingerprint }, index) => `${stackName(index)} ${endpoint} ${fingerprint}\n`);
  fs.writeFileSync(path.join(sandbox.folder, "rows.txt"), rows.join(""));
  const plain = `--plaintext ftd:endpoint=$1 --plaintext ftd:fingerprint=$2 --plaintext radiusServers=${SERVERS}`;
  const each = [
    "pulumi stack init --no-select",
    `echo ${PASSWORD} | pulumi config set --secret ftd:password`,
    `echo ${KEY} | pulumi config set --secret radiusKey`,
    `pulumi config set-all ${plain}`,
  ]
    .map((command) => `${command} --non-interactive --stack $0`)
    .join(" && ");
  const script = `{ pulumi stack ls --json && xargs -n 3 -P 4 sh -c '${each}' < rows.txt; } > /dev/null`;
  return timeScript({ ...sandbox, env: { ...QUICK_START, ...sandbox.env } }, script);
};

async function inNewProject(run: Run, firewalls: FdmSimulator[]): Promise<FleetSample> {
  const sandbox = await makeSandbox();
  try {
    // `add` stores only the columns that the project reads.
    fs.cpSync(path.join(ROOT, "templates/typescript"), sandbox.folder, { recursive: true });
    const sample = await run(sandbox, firewalls);
    for (const [index, { endpoint, fingerprint }] of firewalls.entries()) {
      const config = fs.readFileSync(path.join(sandbox.folder, `Pulumi.${stackName(index)}.yaml`), "utf8");
      // Secrets are encrypted there, so only their names can be looked for.
      const expected = [endpoint, fingerprint, SERVERS, "ftd:password", "radiusKey"];
      const missing = expected.filter((text) => !config.includes(text));
      if (missing.length > 0) throw new Error(`The config of ${stackName(index)} lacks ${missing.join(" and ")}.`);
    }
    return sample;
  } finally {
    sandbox.remove();
  }
}

export async function measureAdd(rounds: number, isChosen: (name: string) => boolean): Promise<void> {
  const wantsLarge = isChosen(ADD_CASES.large);
  if (!wantsLarge && !isChosen(ADD_CASES.small)) return;
  const start = (): Promise<FdmSimulator> => FdmSimulator.start({ password: PASSWORD, latencyMs: LATENCY_MS });
  const firewalls = await Promise.all(Array.from({ length: wantsLarge ? 120 : 12 }, start));
  const on = (rows: number, run: Run) => () => inNewProject(run, firewalls.slice(0, rows));
  try {
    console.log(TABLE_HEAD);
    const small = await compare(12, rounds, { [PULUMI]: on(12, pulumiAlone), add: on(12, add) });
    const large = wantsLarge ? await compare(120, rounds, { add: on(120, add) }) : {};
    const lines = [
      ...ratio("add over its pulumi commands", small.add, small[PULUMI]),
      ...ratio("add of 120 rows over 12", large.add, small.add),
    ];
    console.log(`\n${lines.join("\n")}`);
  } finally {
    await Promise.all(firewalls.map((firewall) => firewall.stop()));
  }
}
