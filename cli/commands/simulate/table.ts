// The table of the simulated firewalls, with all that `ftd-aaa add` and the programs of `ftd-aaa init` need.
import { readFileSync, statSync } from "node:fs";
import { SAMPLE_RADIUS } from "../../../simulator";
import { writeWholeFile } from "../../output/whole-file";
import type { Lab } from "./lab";

const CHECK_USER = "radiusadminuser1";
const HEADER = "stack,endpoint,password,fingerprint,radiusServers,radiusKey,checkUser,checkPassword";
const SHARED_CELLS = [
  `"${SAMPLE_RADIUS.hosts.join(",")}"`,
  SAMPLE_RADIUS.secret,
  CHECK_USER,
  SAMPLE_RADIUS.users[CHECK_USER]!.password,
].join(",");

export function tableOf({ firewalls }: Lab): string {
  const rows = [...firewalls].map(([name, it]) => [name, it.endpoint, it.password, it.fingerprint, SHARED_CELLS]);
  return [HEADER, ...rows.map((cells) => cells.join(",")), ""].join("\n");
}

function isOwnLine(line: string): boolean {
  return line === "" || line === HEADER || (/^fw\d+,127\.0\.0\.1:\d+,/.test(line) && line.endsWith(SHARED_CELLS));
}

/** An earlier simulator's table is replaced, since its firewalls are gone. Any other file is somebody's work. */
export function saveTable(file: string, lab: Lab): void {
  try {
    const found = statSync(file, { throwIfNoEntry: false });
    if (found && !(found.isFile() && readFileSync(file, "utf8").split("\n").every(isOwnLine))) {
      throw new Error("It exists, and is not a table as the simulator wrote it. Choose another name, or delete it.");
    }
    writeWholeFile(file, tableOf(lab));
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const cause = code === "ENOENT" ? "Its folder does not exist." : message;
    throw new Error(`--table: ${file} was not written. ${cause}`, { cause: error });
  }
}
