import type { Entity, FdmSimulator, Site } from "../../../simulator";
import { AUTHOR, listServers, setAnswering, setKey, setUpByHand } from "./rehearsal";
import { columns } from "../../output/text";

const REFERENCE_FIELDS = ["identitySourceGroup", "radiusIdentitySources"];
const FIXED_FIELDS = ["id", "type", "version"];

interface Action {
  usage: string;
  meaning: string;
  /** The least and the most words after the command's own. */
  words: [number, number];
  run(site: Site, words: string[]): string | Promise<string>;
}

const ACTIONS: Record<string, Action> = {
  show: { usage: "show [name]", meaning: "list the objects, or one object's fields", words: [0, 1], run: show },
  edit: { usage: "edit <name> <field>=<value>...", meaning: "stage an edit", words: [2, Infinity], run: edit },
  stage: {
    usage: "stage [name]",
    meaning: "stage an unrelated access rule, which blocks the next change by pulumi up",
    words: [0, 1],
    run({ firewall }, [name = "guest-wifi"]) {
      if (firewall.staged(name)) throw new Error(`The name "${name}" is taken. Type stage and another name.`);
      firewall.add("accessrule", { name }, AUTHOR);
      return `Staged the access rule "${name}". ${pendingCount(firewall)}`;
    },
  },
  deploy: {
    usage: "deploy",
    meaning: "deploy everything that is pending",
    words: [0, 0],
    run: ({ firewall }) => (firewall.deploy(), `Deployed. ${pendingCount(firewall)}`),
  },
  discard: {
    usage: "discard",
    meaning: "discard everything that is pending",
    words: [0, 0],
    run: ({ firewall }) => (firewall.discard(), `Discarded. ${pendingCount(firewall)}`),
  },
  login: { usage: "login <user> [password]", meaning: "log in, show the role, log out", words: [1, 2], run: logIn },
  setup: {
    usage: "setup",
    meaning: "set RADIUS login up by hand, for ftd-aaa import",
    words: [0, 0],
    run: setUpByHand,
  },
  radius: { usage: "radius", meaning: "list the RADIUS servers, with their keys", words: [0, 0], run: listServers },
  key: { usage: "key <host> <key>", meaning: "change the key on a RADIUS server", words: [2, 2], run: setKey },
  stop: { usage: "stop <host>", meaning: "stop a RADIUS server", words: [1, 1], run: setAnswering(false) },
  start: { usage: "start <host>", meaning: "start it again", words: [1, 1], run: setAnswering(true) },
  help: {
    usage: "help",
    meaning: "show this list",
    words: [0, 0],
    run: () => columns(Object.values(ACTIONS).map(({ usage, meaning }) => ["", usage, meaning])),
  },
};

/** Does what a colleague typed on the simulated firewall. Resolves to the answer, which may be a refusal. */
export async function act(site: Site, line: string): Promise<string> {
  const [verb, ...words] = (line.match(/(?:"[^"]*"|\S)+/g) ?? []).map((word) => word.replace(/"([^"]*)"/g, "$1"));
  if (verb === undefined) return "";
  const action = Object.hasOwn(ACTIONS, verb) ? ACTIONS[verb] : undefined;
  if (!action) return `There is no command "${verb}". Type help to see the commands.`;
  if (words.length < action.words[0] || words.length > action.words[1]) return `Usage: ${action.usage}`;
  try {
    return await action.run(site, words);
  } catch (error) {
    return (error as Error).message;
  }
}

function pendingCount({ pending }: FdmSimulator): string {
  return `Pending changes: ${pending.length}.`;
}

function find(firewall: FdmSimulator, name: string): Entity {
  const entity = firewall.staged(name);
  if (!entity) throw new Error(`There is no object "${name}". Type show to see the objects.`);
  return entity;
}

function editableFields(entity: Entity): string[] {
  return Object.keys(entity).filter((field) => !FIXED_FIELDS.includes(field));
}

function show({ firewall }: Site, [name]: string[]): string {
  if (name === undefined) {
    const staged = firewall.export("staged");
    const deleted = firewall.export("running").filter(({ id }) => !firewall.staged(id));
    const pending = new Set(firewall.pending.map(({ entityId }) => entityId));
    const state = (it: Entity): string =>
      deleted.includes(it) ? "pending delete" : pending.has(it.id) ? "pending" : "deployed";
    return columns([...staged, ...deleted].map((it) => ["", it.type, it.name, state(it)]));
  }
  const entity = find(firewall, name);
  const names = (value: unknown): string =>
    ([value].flat() as Entity[]).map(({ id }) => firewall.staged(id)?.name).join(",");
  const shown = (field: string): string => (REFERENCE_FIELDS.includes(field) ? names : JSON.stringify)(entity[field]);
  return columns(editableFields(entity).map((field) => ["", field, shown(field)]));
}

function edit({ firewall }: Site, [name = "", ...assignments]: string[]): string {
  const entity = find(firewall, name);
  const fields = assignments.map((assignment): [string, unknown] => {
    const [, field = "", typed = ""] = /^(\w+)=(.*)$/.exec(assignment) ?? [];
    if (editableFields(entity).includes(field)) return [field, valueOf(firewall, entity, field, typed)];
    throw new Error(`Type <field>=<value>. "${name}" has the fields ${editableFields(entity).join(", ")}.`);
  });
  firewall.edit(entity.id, Object.fromEntries(fields), AUTHOR);
  if (firewall.staged(entity.id)?.version === entity.version) return "That changes nothing.";
  return `Staged the edit of "${name}". ${pendingCount(firewall)}`;
}

/** Reads `typed` as what the field holds: names of objects, text, or else JSON. A key of digits stays text. */
function valueOf(firewall: FdmSimulator, entity: Entity, field: string, typed: string): unknown {
  if (REFERENCE_FIELDS.includes(field)) {
    const references = typed
      .split(",")
      .map((name) => find(firewall, name))
      .map(({ id, type }) => ({ id, type }));
    return Array.isArray(entity[field]) ? references : references[0];
  }
  if (entity[field] === null || typeof entity[field] === "string") return typed || null;
  try {
    return JSON.parse(typed);
  } catch {
    throw new Error(`${field} takes a value such as ${JSON.stringify(entity[field])}.`);
  }
}

function hintOnRefusal(firewall: Site["firewall"], username: string): string {
  if (username !== "admin") {
    return "A RADIUS account needs a deployed HTTPS setting, and a running server with the right key.";
  }
  return firewall.running("HTTPS")?.useLocal === "NEVER"
    ? 'The local admin is disabled, since useLocal is "NEVER".'
    : "Check the password. Three refusals in a row lock the account for a while.";
}

async function logIn({ firewall, radius }: Site, [username = "", typed]: string[]): Promise<string> {
  const password = typed ?? (username === "admin" ? firewall.password : radius.users.get(username)?.password);
  if (password === undefined) return `There is no account "${username}". Try ${[...radius.users.keys()].join(", ")}.`;
  const role = await firewall.logIn(username, password);
  if (!role) return `The firewall refused "${username}". ${hintOnRefusal(firewall, username)}`;
  firewall.logOut(username);
  return `"${username}" logged in with the role ${role}, and out again. ${pendingCount(firewall)}`;
}
