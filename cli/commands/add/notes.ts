// What the user should know about a row that goes ahead, and about the stacks that have no row.
import { quoted } from "../../../provider/doors/records";
import type { Holdings } from "../../project/holdings";
import type { Member } from "../../project/members";
import type { Candidate } from "./candidate";
import type { Project } from "./columns";

export interface Note {
  stack: string;
  text: string;
}

const ADOPT =
  "A rollout refuses to take that over without adopt: true. For a program from ftd-aaa init, add a column adopt, and " +
  "write true in it.";
const MOVES =
  "This stack holds another firewall. The next rollout moves it, and takes the RADIUS login off the earlier one.";
const NO_PEER =
  "This firewall is one of an HA pair. Give the other unit in the column haPeer, so that a failover stops no run.";
const NO_PASSWORD = "The password came from FTD_PASSWORD and is not stored, so a rollout needs that variable too.";
const NO_ROW =
  "This stack has no row, and stays as it is. To retire its firewall, run pulumi destroy and pulumi stack rm on it.";

/** A key of the project, as the table would name it. */
export function shortKey(key: string, project: Project): string {
  return key.startsWith(`${project.name}:`) ? key.slice(project.name.length + 1) : key;
}

function onAdoption({ sighting }: Candidate): string | undefined {
  const logins = (sighting?.externalLogins ?? []).map((it) => `${it.protocol} logins from ${quoted(it.source)}`);
  return logins.length > 0 ? `This firewall already takes ${logins.join(" and ")}. ${ADOPT}` : undefined;
}

function onMissingKeys(candidate: Candidate, project: Project): string | undefined {
  const isMissing = (key: string): boolean => !candidate.textOf(key) && !candidate.stored.ownKeys.includes(key);
  const required = [...project.declaredConfig].filter(([, { isRequired }]) => isRequired).map(([key]) => key);
  if (candidate.textOf(`${project.name}:checkUser`)) required.push(`${project.name}:checkPassword`);
  const missing = [...new Set(required)].filter(isMissing).map((key) => shortKey(key, project));
  if (missing.length === 0) return undefined;
  return `The program needs a value for ${missing.join(" and ")}. Add a column, or pass --set or --secret.`;
}

/** `member` is the row's stack, if that exists. */
export function notesOnRow(
  candidate: Candidate,
  member: Member | undefined,
  holdings: Holdings,
  project: Project,
): Note[] {
  const { stack, firewall, sighting } = candidate;
  const holdsFirewall = holdings.stacksOn(firewall).includes(stack);
  const mayAdopt = candidate.textOf(`${project.name}:adopt`) === "true";
  const texts = [
    member?.obstacle?.text,
    holdings.describeHeldTwice(stack),
    !holdsFirewall && !mayAdopt && onAdoption(candidate),
    !holdsFirewall && !!member?.state.resources.length && MOVES,
    !!sighting?.isInPair && firewall.addresses.length === 1 && NO_PEER,
    !candidate.textOf("ftd:password") && NO_PASSWORD,
    onMissingKeys(candidate, project),
  ];
  return texts.filter((text) => typeof text === "string").map((text) => ({ stack, text }));
}

export function noteOnStackWithoutRow({ name, obstacle }: Member): Note {
  if (obstacle?.kind !== "unreadable") return { stack: name, text: obstacle?.text ?? NO_ROW };
  return { stack: name, text: `This stack has no row. Which firewall it holds was not checked: ${obstacle.text}` };
}
