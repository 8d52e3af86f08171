// Finds the firewall of each row, and where its stack keeps the admin's password. It logs in nowhere.
import { isLocalAdmin, resolveSettings, type Settings } from "../../../provider/doors/firewall";
import { rolloutCommand, Secrets } from "../../../provider/doors/records";
import { Ledger, objectTypes } from "../../../provider/doors/state";
import { readConfig, writeConfig } from "../../project/config";
import { readFleet } from "../../project/members";
import { projectLayout } from "../../project/project-layout";
import type { Selection } from "../../project/selection";
import type { StoredStack } from "../../project/stored-stack";
import { visitEachStack } from "../../survey/each-stack";
import { type Target, targetsOf } from "../../survey/targets";
import type { PasswordRow } from "./passwords";
import { ADMIN_DISABLED, leftAlone, type Outcome, type Task } from "./rotation";

export interface Plan {
  tasks: Task[];
  /** The rows whose firewalls are not visited. */
  leftAlone: Outcome[];
  /** The chosen stacks that the table does not have. */
  withoutRow: string[];
}

type Firewall = Pick<Target, "settings" | "env" | "secrets" | "ledger" | "https">;

const PASSWORD_KEY = "ftd:password";

/** A stack that was never applied has only its config to tell of its firewall. */
function firewallOf(stack: StoredStack, env: NodeJS.ProcessEnv): Firewall {
  const { name, config, localAdminPassword } = stack;
  const [target, another] = targetsOf(stack, env);
  if (another) throw new Error("The stack has several firewalls, and a row cannot tell which of them it is for.");
  if (target && "error" in target) throw new Error(target.error);
  if (target?.hasMoved) throw new Error(`The stack has a new endpoint. Apply that first: ${rolloutCommand([name])}`);
  if (target) return target;
  if (!config["ftd:endpoint"])
    throw new Error(`The stack has no firewall yet. Apply it first: ${rolloutCommand([name])}`);
  const sources = { config: (key: string) => config[key], env, folder: stack.programFolder, localAdminPassword };
  return { settings: resolveSettings({}, sources), env, secrets: new Secrets(), ledger: new Ledger(objectTypes()) };
}

/** Nothing if this shell lacks the stack's password. */
function ownAccountOf(stack: StoredStack, env: NodeJS.ProcessEnv): Settings | undefined {
  try {
    return firewallOf(stack, env).settings;
  } catch {
    return undefined;
  }
}

/** How the new password gets to a stack that logs in as the local admin. */
function handOver(stack: StoredStack, own: Settings | undefined, newPassword: string): Pick<Task, "save" | "reminder"> {
  const username = own?.username ?? stack.config["ftd:username"] ?? "admin";
  if (!isLocalAdmin(username) || own?.password === newPassword) return {};
  const isFromConfig = own !== undefined && own.password === stack.config[PASSWORD_KEY];
  if (isFromConfig && PASSWORD_KEY in (projectLayout().stackFile(stack.name)?.config ?? {})) {
    return { save: () => writeConfig(stack.name, [{ key: PASSWORD_KEY, to: { text: newPassword, isSecret: true } }]) };
  }
  const origin = isFromConfig ? "Pulumi.yaml or an ESC environment" : (own?.passwordOrigin?.name ?? "FTD_PASSWORD");
  return { reminder: `The stack takes the local admin's password from ${origin}. Put the new one there yourself.` };
}

/** It throws if the stack does not lead to one firewall. */
export function planRow(row: PasswordRow, stack: StoredStack, env: NodeJS.ProcessEnv): Task | Outcome {
  const { password, newPassword } = row;
  const { https, ledger, ...place } = firewallOf({ ...stack, localAdminPassword: password }, env);
  if (https?.useLocal === "NEVER") return leftAlone(stack.name, "disabled", ADMIN_DISABLED);
  const own = ownAccountOf(stack, env);
  place.secrets.add(password, newPassword);
  return {
    stack: stack.name,
    place: { ...place, isAdminShared: false, isPasswordChanging: true },
    ledger,
    password,
    newPassword,
    isNewLikely: own !== undefined && own.password === newPassword,
    ...(newPassword && handOver(stack, own, newPassword)),
  };
}

async function withConfig(stack: StoredStack): Promise<StoredStack> {
  if (stack.resources.length > 0) return stack;
  const values = [...(await readConfig(stack.name))].map(([key, { text }]) => [key, text] as const);
  return { ...stack, config: Object.fromEntries(values), programFolder: projectLayout().programFolder };
}

export async function makePlan(rows: PasswordRow[], selection: Selection): Promise<Plan> {
  const { members } = await readFleet(selection);
  // A row does not name an organization.
  const rowOf = (name: string): PasswordRow | undefined => rows.find(({ stack }) => stack === name.split("/").at(-1));
  const inTable = members.filter(({ name }) => rowOf(name));
  const planned = await visitEachStack(inTable, selection.parallel, async ({ name }, reading) => {
    const row = rowOf(name)!;
    try {
      const stack = await withConfig(await reading);
      if (row.problem) throw new Error(`Line ${row.line}: ${row.problem}`);
      return planRow(row, stack, process.env);
    } catch (error) {
      return leftAlone(name, "unchecked", (error as Error).message);
    }
  });

  // Such a row is named by its line, since its cell may hold anything. Where stacks were chosen, it may be another's.
  const isNarrowed = Boolean(selection.stacks ?? selection.where ?? selection.shard);
  const matched = new Set(inTable.map(({ name }) => rowOf(name)));
  const strays = rows
    .filter((row) => !matched.has(row) && !(isNarrowed && row.stack))
    .map(({ line, problem = "The project has no stack of this name." }) =>
      leftAlone(`line ${line}`, "unchecked", problem),
    );
  if (planned.length + strays.length === 0 && !selection.shard)
    throw new Error("The table has no row for the chosen stacks.");
  return {
    tasks: planned.filter((it) => "place" in it),
    leftAlone: [...planned.filter((it) => "status" in it), ...strays],
    withoutRow: members.filter((member) => !inTable.includes(member)).map(({ name }) => name),
  };
}
