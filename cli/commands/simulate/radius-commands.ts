// The typed commands of `ftd-aaa simulate` that act on the RADIUS servers and their accounts.
import type { RadiusSimulator } from "../../../simulator";
import { columns } from "../../output/text";
import type { Lab } from "./lab";

const AV_PAIRS = new Map([
  ["admin", "fdm.userrole.authority.admin"],
  ["read-write", "fdm.userrole.authority.rw"],
  ["read-only", "fdm.userrole.authority.ro"],
]);

function roleOf(avPair: string | undefined): string {
  return [...AV_PAIRS.keys()].find((role) => AV_PAIRS.get(role) === avPair) ?? "";
}

function stateOf({ isAnswering }: RadiusSimulator): string {
  return isAnswering ? "running" : "stopped";
}

/** `typed` is a host, or the name of a server object on a firewall. */
function hostOf({ servers, firewalls }: Lab, typed: string): string {
  const objects = [...firewalls.values()].flatMap((firewall) => firewall.staged(typed) ?? []);
  const named = objects.flatMap(({ host, serverAuthenticationPort: port }) => [[host, port].join(":"), String(host)]);
  const host = [typed, ...named].find((it) => servers.has(it));
  if (!host) throw new Error(`No RADIUS server is at "${typed}". They are at ${[...servers.keys()].join(", ")}.`);
  return host;
}

/** Changes all of the servers that `typed` names or none, and says how they stand. */
function changeServers(lab: Lab, typed: string, change: (server: RadiusSimulator) => unknown): string {
  const hosts = typed === "all" ? [...lab.servers.keys()] : typed.split(",").map((it) => hostOf(lab, it));
  for (const host of hosts) change(lab.servers.get(host)!);
  return describe(lab, hosts);
}

function describe({ servers }: Lab, hosts: string[]): string {
  const lines = [...servers].filter(([host]) => hosts.includes(host));
  return lines.map(([host, it]) => `The server at ${host} is ${stateOf(it)}, with the key ${it.secret}.`).join("\n");
}

export function listRadius({ servers, accounts }: Lab): string {
  const serverRows = [...servers].map(([host, server]) => ["", host, stateOf(server), server.secret]);
  const accountRows = [...accounts].map(([name, { password, avPair }]) => ["", name, password, roleOf(avPair)]);
  return `RADIUS servers and their keys:\n${columns(serverRows)}\nTheir accounts:\n${columns(accountRows)}`;
}

export function setKey(lab: Lab, [hosts = "", key = ""]: string[]): string {
  if (!key) throw new Error("The key must not be empty.");
  return `${changeServers(lab, hosts, (server) => (server.secret = key))}\nNo firewall has changed.`;
}

export function setAnswering(isAnswering: boolean): (lab: Lab, words: string[]) => string {
  return (lab, [hosts = ""]) => changeServers(lab, hosts, (server) => (server.isAnswering = isAnswering));
}

/** Without a key, the new servers get the one that the first server has now. */
export async function addServers(lab: Lab, [typed = "", key]: string[]): Promise<string> {
  const hosts = [...new Set(typed.split(","))];
  const unfit = hosts.find((host) => !/^[\w.:-]*[.:][\w.:-]*$/.test(host));
  if (unfit !== undefined) throw new Error(`"${unfit}" is no address. Type one such as 192.0.2.20 or 192.0.2.20:1645.`);
  const taken = hosts.find((host) => lab.servers.has(host));
  if (taken) throw new Error(`A RADIUS server is at ${taken} already.`);
  for (const host of hosts) await lab.addServer(host, key || [...lab.servers.values()][0]!.secret);
  return describe(lab, hosts);
}

/** Without a role, an account keeps its own, and a new one is an admin. */
export function setAccount(lab: Lab, [name = "", password = "", role]: string[]): string {
  if (!name || !password) throw new Error("The name and the password must not be empty.");
  const known = lab.accounts.get(name);
  const avPair = AV_PAIRS.get(role ?? (known ? roleOf(known.avPair) : "admin"));
  if (!avPair) throw new Error(`The role must be one of ${[...AV_PAIRS.keys()].join(", ")}.`);
  lab.setAccount(name, { password, avPair });
  return `${known ? "Changed" : "Added"} the RADIUS account "${name}". Its role is ${roleOf(avPair)}.`;
}
