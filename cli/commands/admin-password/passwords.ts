// Reads the table of the local admin's passwords. A new one that is not what the vault holds would be lost, and a lost
// one means a reimage. So a row is refused at the least doubt.
import { isLocalAdmin } from "../../../provider/doors/firewall";
import { quoted } from "../../../provider/doors/records";
import { say } from "../../output/terminal";
import { standardName } from "../../project/headings";
import { type Meaning, readTable, type Row } from "../../project/table";
import type { Passwords } from "./logins";

export type PasswordRow = Omit<Row, "cells"> & Passwords;

/** What other programs leave in a cell in place of what was typed. Each text completes "The new password ...". */
const MISREADINGS: [RegExp, string][] = [
  [/^[\d\s.,:/%+-]+$|^\d\d?[-. ]+\p{L}{3}([-. ]+\d+)?$/u, "looks like a number or a date, which spreadsheets rewrite"],
  [/^(#+|#[^a-z]+[!?]|=".*"|'[=+@-].*)$/, "looks like a spreadsheet's error, or its way to mark a cell as text"],
  [/^(#?n\/?a|none|null|undefined|tbd|true|false|\$\{.*\}|\{\{.*\}\}|<.*>)$/i, "looks like a placeholder"],
  [/[‘’‚“”„–—…]/, "has a typographic quote, dash or ellipsis, which automatic correction may have put there"],
  [/[ÂÃ][^\p{ASCII}]|â€|\p{M}/u, "has characters that a change of encoding leaves behind"],
];

function meaningOf(heading: string): Meaning | undefined {
  const key = standardName(heading);
  if (key === "password" || key === "newPassword") return { key, isSecret: true };
  return key === "username" ? { key, isSecret: false } : undefined;
}

function problemOf({ cells }: Row): string | undefined {
  const [username, password, newPassword] = ["username", "password", "newPassword"].map((key) => cells.get(key));
  // The table for `add` may be given here too.
  if (username && !isLocalAdmin(username))
    return "The row's username is not admin, so its password is another account's.";
  if (!password) return "The password is missing.";
  if (newPassword === undefined) return undefined;
  if (!newPassword) return "The new password is missing. Fill it in, or delete the row.";
  if (newPassword === password) return "The new password is the same as the earlier one.";
  const [, doubt] = MISREADINGS.find(([pattern]) => pattern.test(newPassword)) ?? [];
  return doubt && `The new password ${doubt}. Check the cell against your vault, or choose another password.`;
}

export function readPasswords(file: string, encoding?: string): { rows: PasswordRow[]; isCheck: boolean } {
  const { rows, columns, leftOut } = readTable(file, { needed: ["password"], meaningOf, encoding });
  if (leftOut.length > 0) say(`Columns that are not read: ${leftOut.map((it) => quoted(it)).join(", ")}.`);
  return {
    isCheck: !columns.some(({ key }) => key === "newPassword"),
    rows: rows.map((row) => ({
      line: row.line,
      stack: row.stack,
      password: row.cells.get("password") ?? "",
      newPassword: row.cells.get("newPassword"),
      problem: row.problem ?? problemOf(row),
    })),
  };
}
