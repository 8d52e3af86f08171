// Reads what is wanted: the table's rows, and the values that --set and --secret give to all of them.
// No message repeats a cell, or what was typed after a key.
import { quoted } from "../../../provider/doors/records";
import type { Questions } from "../../output/questions";
import { say, warn } from "../../output/terminal";
import type { Config } from "../../project/config";
import { folded, standardName } from "../../project/headings";
import type { ProjectLayout } from "../../project/project-layout";
import { type Column, type Meaning, readTable, requireDistinct, type Row } from "../../project/table";
import { Candidate } from "./candidate";
import { Keys } from "./keys";
import { valueOf } from "./values";

export interface WantedOptions {
  set?: string[];
  secret?: string[];
  keep?: string[];
  encoding?: string;
}

/** A --set, or a --secret, whose text is still to be asked for. */
interface Shared extends Column {
  name: string;
  text?: string;
}

/** A column that is not stored, but may be a part of the address. */
const PORT: Meaning = { key: "port", isSecret: false };
const PORT_HEADING = /^(https|management|mgmt|fdm)?port$/;

function parseOption(option: string, name: string, keys: Keys): Shared {
  const label = `${option} ${quoted(name)}`;
  if (!folded(name)) throw new Error(`${label} needs a key with letters.`);
  if (["stack", "endpoint", "haPeer"].includes(standardName(name) ?? "")) {
    throw new Error(`${label} differs for each row. Make it a column.`);
  }
  return { ...keys.meaningOf(name.trim()), name, label };
}

function parseSet(typed: string, keys: Keys): Shared {
  const [, name, text] = /^([^=]+)=(.*\S.*)$/s.exec(typed) ?? [];
  if (!name || !text) throw new Error("--set needs a key and a value, as in --set site=berlin.");
  const shared = parseOption("--set", name, keys);
  if (!shared.isSecret) return { ...shared, text: valueOf(shared, text, keys.project).text };
  throw new Error(
    `${shared.label} is a secret, and a command line is no place for one. Use --secret ${quoted(name)}, which asks.`,
  );
}

function parseSecret(name: string, keys: Keys): Shared {
  if (name.includes("=")) throw new Error("--secret takes only a key. It asks for the value, or reads standard input.");
  return { ...parseOption("--secret", name, keys), isSecret: true };
}

function meaningOfColumn(heading: string, keys: Keys): Meaning | undefined {
  const meaning = keys.meaningOf(heading);
  if (folded(heading) && keys.isKnown(meaning.key)) return meaning;
  return PORT_HEADING.test(folded(heading)) ? PORT : undefined;
}

/** The port may as well be that of SSH or RADIUS, so it is not joined to the endpoint. */
function requireSamePort({ label }: Column, port: string, endpoint: string): void {
  if (Number(port) === Number(/:(\d+)$/.exec(endpoint)?.[1] ?? 443)) return;
  throw new Error(
    `The value of ${label} is not the endpoint's port. If FDM answers on it, write the endpoint as HOST:PORT. ` +
      "If it is another port, give the column another name, such as sshPort.",
  );
}

export class Wanted {
  readonly rows: Row[];
  private readonly columns: Column[];
  private readonly shared: Shared[];

  /** Throws if the options, or the table as a whole, will not do. */
  constructor(
    file: string,
    { set = [], secret = [], keep = [], encoding }: WantedOptions,
    private readonly project: ProjectLayout,
  ) {
    const kept = keep.flatMap((names) => names.split(",")).map((name) => name.trim());
    const keys = new Keys(project, kept);
    this.shared = [...set.map((typed) => parseSet(typed, keys)), ...secret.map((name) => parseSecret(name, keys))];
    requireDistinct(this.shared);
    for (const { key, name, label } of this.shared) {
      if (!keys.isKnown(key)) keys.requireNoSlip(name, label, []);
      // Else the option's value would also go to the rows that have one of their own.
      keys.keep(key);
    }
    const meaningOf = (heading: string): Meaning | undefined => meaningOfColumn(heading, keys);
    const { columns, leftOut, rows } = readTable(file, { needed: ["endpoint"], meaningOf, encoding });
    this.columns = columns;
    this.rows = rows;

    const given = [...columns, ...this.shared].map(({ key }) => key);
    const stray = kept.find((name) => !given.includes(keys.meaningOf(name).key));
    if (stray !== undefined) throw new Error(`--keep names ${quoted(stray)}, but the table has no such column.`);
    for (const heading of leftOut) keys.requireNoSlip(heading, `the column ${quoted(heading)}`, given);
    if (leftOut.length > 0) {
      const names = leftOut.map((heading) => quoted(heading)).join(", ");
      say(`Left out, since the project does not read them: ${names}. To store a column as a label, name it in --keep.`);
    }
  }

  /** Asks for each --secret. `rows` are the chosen ones, under the names that their stacks have in the backend. */
  async candidates(rows: Row[], questions: Questions): Promise<Candidate[]> {
    const shared: Config = new Map();
    for (const option of this.shared) {
      const { key, label } = option;
      const text = option.text ?? (await questions.secret(`The value of ${label} (not shown): `));
      if (text === undefined) {
        throw new Error(`Standard input has no line for ${label}. It needs one for each --secret, in their order.`);
      }
      shared.set(key, valueOf(option, text, this.project));
      const overrides = ({ cells }: Row): boolean => ![undefined, "", text].includes(cells.get(key));
      const unused = `No row uses ${label}, since each has another value in its cell. Empty or delete that column.`;
      // Otherwise a rotation would seem to be done.
      if (option.isSecret && this.rows.every(overrides)) throw new Error(unused);
      if (rows.every(overrides)) warn(unused);
    }
    return rows.map((row) => this.candidateOf(row, shared));
  }

  private candidateOf({ line, stack, cells, problem }: Row, shared: Config): Candidate {
    try {
      if (problem) throw new Error(problem);
      const values: Config = new Map();
      for (const column of this.columns) {
        const text = cells.get(column.key);
        if (text && column.key !== PORT.key) values.set(column.key, valueOf(column, text, this.project));
      }
      const endpoint = values.get("ftd:endpoint");
      if (!endpoint) throw new Error("The endpoint is missing.");
      const port = this.columns.find(({ key }) => key === PORT.key && cells.get(key));
      if (port) requireSamePort(port, cells.get(port.key)!, endpoint.text);
      const emptyKeys = [...cells.keys()].filter((key) => !cells.get(key));
      return new Candidate(line, stack, values, emptyKeys, shared);
    } catch (error) {
      const refused = new Candidate(line, stack);
      refused.problem = (error as Error).message;
      return refused;
    }
  }
}
