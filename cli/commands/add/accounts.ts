// The rule that a password goes only with the name that it was given for. A stack takes its name and its password each
// from the first place that has one, so they can be those of two accounts. Three such logins would lock one of them.
import { isLocalAdmin, sameUser } from "../../../provider/doors/firewall";
import type { Candidate } from "./candidate";

const [NAME, PASSWORD] = ["ftd:username", "ftd:password"];

const WAY_OUT =
  "To keep the stack's account, empty the row's cell in the column password. To change it, give name and password " +
  "together: in the columns username and password, or with --set username=NAME --secret password and an empty cell.";

/** A password, and the name that came with it, if one did. */
interface Given {
  origin: string;
  password?: string;
  name?: string;
}

function nameOf(candidate: Candidate): string {
  return candidate.textOf(NAME) || candidate.sources.env.FTD_USERNAME || "admin";
}

export function passwordOf(candidate: Candidate): string | undefined {
  return candidate.textOf(PASSWORD) || candidate.sources.env.FTD_PASSWORD;
}

/** Where the row's password was given with a name. Of several such places, the one that is surest counts. */
function ownerOfPassword(candidate: Candidate, all: Candidate[]): Given | undefined {
  const { cells, shared, stored, sources } = candidate;
  const [setName, typed] = [shared.get(NAME)?.text, shared.get(PASSWORD)?.text];
  const [storedName = "admin", storedPassword] = [stored.config.get(NAME)?.text, stored.config.get(PASSWORD)?.text];
  const { FTD_USERNAME, FTD_PASSWORD } = sources.env;
  const nameOfVariable = FTD_USERNAME || (stored.exists && !storedPassword ? storedName : undefined);
  // One account has one password, so --set username cannot be for a column of different ones, nor for two passwords.
  const unnamed = all.filter((it) => it.cells.has(PASSWORD) && !it.cells.has(NAME));
  const isOnePassword = new Set(unnamed.map(passwordOf)).size === 1;
  const nameOfCell = cells.get(NAME)?.text ?? (isOnePassword && !typed ? setName : undefined) ?? "admin";
  const places: Given[] = [
    { origin: "--secret password", password: typed, name: setName },
    { origin: "the stack's config", password: storedPassword, name: storedName },
    { origin: "FTD_PASSWORD", password: FTD_PASSWORD, name: nameOfVariable },
    { origin: "the table", password: cells.get(PASSWORD)?.text, name: nameOfCell },
  ];
  return places.find(({ password, name }) => name && password === passwordOf(candidate));
}

function describeName(candidate: Candidate): string {
  if (isLocalAdmin(nameOf(candidate))) return "as the local admin";
  if (candidate.cells.has(NAME)) return "with the name in the column username";
  if (candidate.shared.has(NAME)) return "with the name from --set username";
  return `with the name in ${candidate.textOf(NAME) ? NAME : "FTD_USERNAME"}`;
}

/** Why the row's password may not be sent, if it may not. `all` are the rows of this command. */
export function describeWrongAccount(candidate: Candidate, all: Candidate[]): string | undefined {
  const name = nameOf(candidate);
  const password = passwordOf(candidate);
  if (!password) return undefined;
  const owner = ownerOfPassword(candidate, all);
  if (owner) {
    if (sameUser(owner.name!, name)) return undefined;
    return (
      `The stack would log in ${describeName(candidate)}, but with a password that ${owner.origin} has for ` +
      `${isLocalAdmin(owner.name!) ? "the local admin" : "another account"}. No login was tried. ${WAY_OUT}`
    );
  }
  // It came without a name, so it is for the account that the stacks log in with, if that is only one.
  if (all.every((other) => passwordOf(other) !== password || sameUser(nameOf(other), name))) return undefined;
  return (
    `The password from ${candidate.textOf(PASSWORD) ? "--secret password" : "FTD_PASSWORD"} would go to several ` +
    "accounts, so no login was tried. Choose the rows of one account with --stacks."
  );
}

/** Where FTD_USERNAME may be in use, a password in the config would go with whichever name that variable has next. */
export function storeNameWithPassword(candidate: Candidate): void {
  if (!candidate.alters(PASSWORD) || candidate.textOf(NAME)) return;
  const hasUsedVariables = candidate.isEstablished && !candidate.stored.config.has(PASSWORD);
  if (hasUsedVariables || candidate.sources.env.FTD_USERNAME) candidate.want(NAME, nameOf(candidate));
}

/** The same rule for the checked account, whose password a rollout sends. */
export function describeWrongCheck(candidate: Candidate, project: string): string | undefined {
  const [user, password] = [`${project}:checkUser`, `${project}:checkPassword`];
  const [earlier, wanted] = [candidate.stored.config.get(user)?.text, candidate.textOf(user)];
  if (!earlier || !wanted || sameUser(earlier, wanted)) return undefined;
  const isTyped = candidate.shared.has(password) && !candidate.cells.has(password);
  if (isTyped || candidate.alters(password) || !candidate.textOf(password)) return undefined;
  return (
    "The row changes checkUser, but checkPassword would stay that of the earlier account. " +
    "Give the new one in the column checkPassword, or with --secret checkPassword and an empty cell."
  );
}
