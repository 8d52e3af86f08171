// The values that --set and --secret give to all rows. No message repeats what was typed after a key.
import { quoted } from "../../../provider/doors/records";
import type { Questions } from "../../output/questions";
import type { Config } from "../../project/config";
import { type Column, columnNamed, type Project, requireDistinct, STACK } from "./columns";
import { valueOf } from "./values";

export interface SharedOptions {
  set?: string[];
  secret?: string[];
}

export interface SharedValues {
  plain: Config;
  /** Those whose value is still to be asked for. */
  secrets: Column[];
}

const ONE_FOR_EACH_ROW = [STACK, "ftd:endpoint", "ftd:haPeer"];

function columnOf(option: string, name: string, project: Project): Column {
  const column = columnNamed(name.trim(), `${option} ${quoted(name)}`, project);
  if (ONE_FOR_EACH_ROW.includes(column.key)) throw new Error(`${column.label} differs for each row. Make it a column.`);
  return column;
}

function parseSet(typed: string, project: Project): { column: Column; text: string } {
  const [, name, text] = /^([^=]+)=(.*\S.*)$/s.exec(typed) ?? [];
  if (!name || !text) throw new Error("--set needs a key and a value, as in --set site=berlin.");
  const column = columnOf("--set", name, project);
  if (!column.isSecret) return { column, text };
  throw new Error(
    `${column.label} is a secret, and a command line is no place for one. Use --secret ${quoted(name)}, which asks.`,
  );
}

function parseSecret(name: string, project: Project): Column {
  if (name.includes("=")) throw new Error("--secret takes only a key. It asks for the value, or reads standard input.");
  return { ...columnOf("--secret", name, project), isSecret: true };
}

export function parseSharedValues({ set = [], secret = [] }: SharedOptions, project: Project): SharedValues {
  const given = set.map((typed) => parseSet(typed, project));
  const secrets = secret.map((name) => parseSecret(name, project));
  requireDistinct([...given.map(({ column }) => column), ...secrets]);
  return { plain: new Map(given.map(({ column, text }) => [column.key, valueOf(column, text)])), secrets };
}

/** All the shared values, once each secret has been asked for. */
export async function withSecrets({ plain, secrets }: SharedValues, questions: Questions): Promise<Config> {
  const all = new Map(plain);
  for (const column of secrets) {
    const typed = await questions.secret(`The value of ${column.label} (not shown): `);
    if (typed === undefined) {
      throw new Error(
        `Standard input has no line for ${column.label}. It needs one for each --secret, in their order.`,
      );
    }
    all.set(column.key, valueOf(column, typed));
  }
  return all;
}
