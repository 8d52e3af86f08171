// For the tests of the commands that read a table, as far as they need no Pulumi.
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { Wanted, type WantedOptions } from "../../cli/commands/add/wanted";
import { projectLayout } from "../../cli/project/project-layout";
import { afterTest } from "./cleanup";

/** Makes a folder with these files the working directory, until the test ends. */
export function enterFolder(files: Record<string, string>) {
  const [home, folder] = [process.cwd(), fs.mkdtempSync(`${tmpdir()}/ftd-aaa-`)];
  process.chdir(folder);
  afterTest(() => (process.chdir(home), fs.rmSync(folder, { recursive: true })));
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(name, text);
}

/** Collects what goes to standard error, until the test ends. */
export function captureErrors() {
  const printed: string[] = [];
  const spy = jest.spyOn(process.stderr, "write").mockImplementation((text) => printed.push(String(text)) > 0);
  afterTest(() => spy.mockRestore());
  return printed;
}

export const lines = (...all: string[]) => `${all.join("\n")}\n`;

/** What `add` wants for each row of `table`. `typed` has the answer to each --secret. */
export async function candidatesIn(table: string | Buffer, options: WantedOptions = {}, typed: string[] = []) {
  fs.writeFileSync("firewalls.csv", table);
  const wanted = new Wanted("firewalls.csv", options, projectLayout());
  const answers = [...typed];
  return wanted.candidates(wanted.rows, { secret: async () => answers.shift() } as any);
}
