// Reads a line that is typed into `ftd-aaa simulate`: the firewalls that it is for, its command, and that one's words.
import type { FdmSimulator } from "../../../simulator";
import { columns } from "../../output/text";
import { groupBy } from "../../project/batches";
import * as onFirewall from "./firewall-commands";
import type { Lab } from "./lab";
import * as onRadius from "./radius-commands";

type Answer = string | Promise<string>;

/** A usage gives the command's name, the <words> that it needs, and the [words] that it may have. */
type Command<Run> = [usage: string, meaning: string, run: Run];

const FIREWALL_COMMANDS: Command<(firewall: FdmSimulator, words: string[], lab: Lab) => Answer>[] = [
  ["show [name]", "list the objects, or one object's fields", onFirewall.show],
  ["edit <name> <field>=<value>...", "stage an edit", onFirewall.edit],
  ["stage [name]", "stage an access rule, which blocks pulumi up", onFirewall.stage],
  ["deploy", "deploy everything that is pending", onFirewall.deploy],
  ["discard", "discard everything that is pending", onFirewall.discard],
  ["login <user> [password]", "log in, show the role, log out", onFirewall.logIn],
  ["setup", "set RADIUS login up by hand", onFirewall.setUpByHand],
  ["offline", "cut the firewall off from the network", onFirewall.setOnline(false)],
  ["online", "bring it back", onFirewall.setOnline(true)],
];

const LAB_COMMANDS: Command<(lab: Lab, words: string[]) => Answer>[] = [
  ["firewalls", "list the firewalls and their admin passwords", onFirewall.listFirewalls],
  ["radius", "list the RADIUS servers and accounts", onRadius.listRadius],
  ["account <user> <password> [role]", "add a RADIUS account, or change it", onRadius.setAccount],
  ["server <hosts> [key]", "add RADIUS servers", onRadius.addServers],
  ["key <hosts> <key>", "change the key on RADIUS servers", onRadius.setKey],
  ["stop <hosts>", "stop RADIUS servers", onRadius.setAnswering(false)],
  ["start <hosts>", "start them again", onRadius.setAnswering(true)],
  ["help", "show this list", help],
  ["quit", "stop the simulator, as Ctrl-C does", quit],
];

function help(): string {
  const listed = (commands: Command<unknown>[]): string => columns(commands.map(([usage, text]) => ["", usage, text]));
  return (
    `On every firewall, or on those that you name first, as in fw1,fw3 deploy:\n${listed(FIREWALL_COMMANDS)}\n` +
    `For all firewalls together. Separate hosts by commas, or type all:\n${listed(LAB_COMMANDS)}`
  );
}

function quit(): string {
  process.emit("SIGINT", "SIGINT");
  return "Stopped.";
}

/** Finds the command among `commands`. It throws if `words` are too few or too many for it. */
function commandFor<Run>(commands: Command<Run>[], verb: string, words: string[]): Run | undefined {
  const [usage, , run] = commands.find(([usage]) => usage.split(" ")[0] === verb) ?? [];
  if (!usage) return undefined;
  const places = usage.split(" ").slice(1);
  const least = places.filter((place) => place.startsWith("<")).length;
  const most = usage.endsWith("...") ? Infinity : places.length;
  if (words.length < least || words.length > most) throw new Error(`Usage: ${usage}`);
  return run;
}

function isAddress(word = ""): boolean {
  return /^(all|fw\d+(,fw\d+)*)$/.test(word);
}

function firewallsAt({ firewalls }: Lab, address: string): [string, FdmSimulator][] {
  const names = address === "all" ? [...firewalls.keys()] : [...new Set(address.split(","))];
  const unknown = names.find((name) => !firewalls.has(name));
  if (unknown) throw new Error(`There is no firewall "${unknown}". Type firewalls to see them.`);
  return names.map((name) => [name, firewalls.get(name)!]);
}

async function orRefusal(work: () => Answer): Promise<string> {
  try {
    return await work();
  } catch (error) {
    return (error as Error).message;
  }
}

async function run(lab: Lab, address: string, [verb = "", ...words]: string[]): Promise<string> {
  const onLab = commandFor(LAB_COMMANDS, verb, words);
  if (onLab) return address === "all" ? onLab(lab, words) : `${verb} is for all firewalls. Type it without ${address}.`;

  // Else "stage fw2" would stage a rule of that name on every firewall.
  if ([verb, ...words].some(isAddress)) return "Name the firewalls first, separated by commas, as in fw1,fw3 stage.";
  const onEach = commandFor(FIREWALL_COMMANDS, verb, words);
  if (!onEach) return `There is no command "${verb}". Type help to see the commands.`;
  const answers = await Promise.all(
    firewallsAt(lab, address).map(async ([name, it]) => ({
      name,
      text: await orRefusal(() => onEach(it, words, lab)),
    })),
  );
  if (lab.firewalls.size === 1) return answers[0]!.text;
  return [...groupBy(answers, ({ text }) => text)]
    .map(([text, same]) => `${same.map(({ name }) => name).join(", ")}:${text.includes("\n") ? "\n" : " "}${text}`)
    .join("\n");
}

/** Does what the line says. Resolves to the answer, which may be a refusal. An empty line or a comment has none. */
export async function act(lab: Lab, line: string): Promise<string> {
  const words = (line.match(/(?:"[^"]*"|\S)+/g) ?? []).map((word) => word.replace(/"([^"]*)"/g, "$1"));
  if (words[0] === undefined || words[0].startsWith("#")) return "";
  const address = isAddress(words[0]) ? words.shift()! : "all";
  return orRefusal(() => run(lab, address, words));
}
