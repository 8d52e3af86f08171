// A Pulumi project whose commands are run for the golden files, through the built ftd-aaa and the real engine.
import * as fs from "node:fs";
import type { FdmSimulator } from "../../simulator";
import { csvContent, Golden } from "./golden";
import { CLI, project, succeeds } from "./project";
import { ADMIN_USER, HOST, KEY, SECOND_HOST } from "./site";

const PROGRAM = `
const config = new (require("@pulumi/pulumi").Config)();
new (require("pulumi-ftd-aaa").ExternalAaa)("radius", {
  servers: config.require("radiusServers").split(",").map((host, index) => ({ name: "ise-" + (index + 1), host })),
  secretKey: config.requireSecret("radiusKey"),
  useLocal: config.get("useLocal"),
  users: [{ username: config.require("checkUser"), password: config.requireSecret("checkPassword"), role: "admin" }],
});
`;

/** Long enough for a RADIUS server that is up to answer on a busy machine. */
export const PATIENT = { radiusWaitMs: 300 };

/** A row of the table for `ftd-aaa add`. */
export function rowFor(stack: string, { endpoint, password, fingerprint }: FdmSimulator): Record<string, string> {
  return { stack, endpoint, password, fingerprint, radiusServers: `${HOST},${SECOND_HOST}` };
}

export async function goldenFleet(scene: string, firewalls: Record<string, FdmSimulator>) {
  const golden = new Golden(scene, firewalls);
  const { run, pulumi, write, folder } = await project({ "index.js": PROGRAM });
  const ftdAaa = (line: string, input?: string) => run(process.execPath, [CLI, ...line.split(" ")], input);

  /** Runs a command, and notes its exit code and its JSON. */
  async function note(name: string, line: string, input?: string) {
    const { code, stdout } = await ftdAaa(line, input);
    const json = line.includes("--format json") && stdout !== "" ? JSON.parse(stdout) : undefined;
    const csv = line.includes("--format csv") ? csvContent(stdout) : undefined;
    const saved = line.endsWith("--save saved.csv") ? fs.readFileSync(`${folder}/saved.csv`, "utf8") : undefined;
    golden.note(name, { command: `ftd-aaa ${line}`, exitCode: code, json, csv, savedCsv: saved && csvContent(saved) });
  }

  return {
    golden,
    note,
    pulumi,
    write,
    /** Runs a command that only prepares the scene. */
    prepare: (line: string) => succeeds(ftdAaa(line)),
    setConfig: (stack: string, ...args: string[]) => succeeds(pulumi("config", "set-all", "--stack", stack, ...args)),

    /** Writes the rows as a table, and notes the run of `add` on it. */
    add(name: string, rows: Record<string, string>[]) {
      const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => cells.join(";"));
      write("firewalls.csv", lines.join("\n"));
      const shared = `--set checkUser=${ADMIN_USER.username} --secret radiusKey --secret checkPassword`;
      return note(name, `add firewalls.csv ${shared} --yes`, `${KEY}\n${ADMIN_USER.password}\n`);
    },

    /** Notes a report. The logins of earlier commands are taken out of the audit logs, since their number may change. */
    noteReport(name: string, options: string) {
      for (const { audit } of Object.values(firewalls)) {
        const kept = audit.filter(({ type, sourceIp }) => !(type.includes("log") && sourceIp === "127.0.0.1"));
        audit.splice(0, audit.length, ...kept);
      }
      return note(name, `report ${options}`);
    },
  };
}
