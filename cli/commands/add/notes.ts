// What the user should know about a row that goes ahead, and about the stacks that have no row.
import { quoted } from "../../../provider/doors/records";
import type { Member } from "../../project/members";
import type { ProjectLayout } from "../../project/project-layout";
import { type Candidate, soundOnes } from "./candidate";
import type { ExistingStacks } from "./existing-stacks";
import { shortKey } from "./keys";

export interface Note {
  stack: string;
  text: string;
}

const ADOPT =
  "A rollout refuses to take that over without adopt: true. For a program from ftd-aaa init, add a column adopt, " +
  "write true in it, and run this command again before the rollout.";
const MOVES =
  "This stack holds another firewall. The next rollout moves it, and takes the RADIUS login off the earlier one.";
const NO_PEER =
  "This firewall is one of an HA pair. Give the other unit in the column haPeer, so that a failover stops no run.";
const NO_PASSWORD = "The password came from FTD_PASSWORD and is not stored, so a rollout needs that variable too.";
const NOT_VISITED = "A dry run logs in nowhere, so this row's certificate and password are not checked.";
const NO_CHECK_USER =
  "The stack has a checkPassword but no checkUser, so no change is tried with a login. Give a checkUser, or remove " +
  "the password with pulumi config rm checkPassword.";
const NO_ROW = "This stack has no row, and stays as it is.";

function onAdoption({ sighting }: Candidate): string | undefined {
  const logins = (sighting?.externalLogins ?? []).map((it) => `${it.protocol} logins from ${quoted(it.source)}`);
  return logins.length > 0 ? `This firewall already takes ${logins.join(" and ")}. ${ADOPT}` : undefined;
}

function onMissingKeys(candidate: Candidate, project: ProjectLayout): string | undefined {
  // A secret in the file of a stack that is still to be made has not been read.
  const has = (key: string): boolean =>
    !!candidate.textOf(key) || (!candidate.stored.exists && candidate.stored.ownKeys.includes(key));
  const [user, password] = [`${project.name}:checkUser`, `${project.name}:checkPassword`];
  const required = [...project.declaredConfig].filter(([, { isRequired }]) => isRequired).map(([key]) => key);
  if (has(user)) required.push(password);
  const missing = [...new Set(required)].filter((key) => !has(key)).map((key) => shortKey(key, project));
  if (missing.length === 0) return has(password) && !has(user) ? NO_CHECK_USER : undefined;
  return `The program needs a value for ${missing.join(" and ")}. Add a column, or pass --set or --secret.`;
}

function onRow(candidate: Candidate, stacks: ExistingStacks): Note[] {
  const { stack, firewall, sighting } = candidate;
  const { holdings, project } = stacks;
  const member = stacks.find(stack);
  const isNewFirewall = !!sighting && !holdings.stacksOn(firewall).includes(stack);
  const texts = [
    member?.obstacle?.text,
    holdings.describeHeldTwice(stack),
    candidate.needsVisit && !sighting && NOT_VISITED,
    isNewFirewall && candidate.textOf(`${project.name}:adopt`) !== "true" && onAdoption(candidate),
    isNewFirewall && !!member?.state.resources.length && MOVES,
    !!sighting?.isInPair && firewall.addresses.length === 1 && NO_PEER,
    !!sighting && !candidate.textOf("ftd:password") && NO_PASSWORD,
    onMissingKeys(candidate, project),
  ];
  return texts.filter((text) => typeof text === "string").map((text) => ({ stack, text }));
}

/** `mayBeRenamed` says that a row has not been matched with a firewall, so it may be this stack's. */
function onStackWithoutRow({ name, obstacle }: Member, stacks: ExistingStacks, mayBeRenamed: boolean): string {
  if (obstacle?.kind === "unreadable") return `${NO_ROW} Which firewall it holds was not checked: ${obstacle.text}`;
  if (obstacle) return obstacle.text;
  if (!stacks.project.stackFile(name)) {
    return `${NO_ROW} This folder has no config file for it, so it may belong to another project of the same name.`;
  }
  return mayBeRenamed ? NO_ROW : `${NO_ROW} To retire its firewall, run pulumi destroy and pulumi stack rm on it.`;
}

export function notesOn(candidates: Candidate[], inTable: Set<string>, stacks: ExistingStacks): Note[] {
  const sound = soundOnes(candidates);
  const seen = new Set(sound.filter(({ sighting }) => sighting).map(({ stack }) => stack));
  const mayBeRenamed = [...inTable].some((stack) => !stacks.find(stack) && !seen.has(stack));
  return [
    ...sound.flatMap((candidate) => onRow(candidate, stacks)),
    ...stacks.members
      .filter(({ name }) => !inTable.has(name))
      .map((member) => ({ stack: member.name, text: onStackWithoutRow(member, stacks, mayBeRenamed) })),
  ];
}
