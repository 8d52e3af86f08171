// The commands of `simulate` that rehearse an outage of RADIUS, and the takeover of a firewall.
import type { Entity, RadiusSimulator, Site } from "../../../simulator";
import { columns } from "../../output/text";

export const AUTHOR = "colleague";

function hostsOf({ firewall }: Site): string[] {
  return [...firewall.radiusHosts.keys()];
}

/** `typed` is an address, or the name of a server object on the firewall. */
async function serverAt(site: Site, typed: string): Promise<{ host: string; server: RadiusSimulator }> {
  const hosts = hostsOf(site);
  const host = hosts.find((it) => it === typed) ?? hosts.find((it) => it === site.firewall.staged(typed)?.host);
  if (!host) throw new Error(`No RADIUS server is at "${typed}". They are at ${hosts.join(", ")}.`);
  return { host, server: await site.radiusAt(host) };
}

export async function listServers(site: Site): Promise<string> {
  const found = await Promise.all(hostsOf(site).map((host) => serverAt(site, host)));
  return columns(
    found.map(({ host, server }) => ["", host, server.isAnswering ? "running" : "stopped", server.secret]),
  );
}

export async function setKey(site: Site, [typed = "", key = ""]: string[]): Promise<string> {
  if (!key) throw new Error("The key must not be empty.");
  const { host, server } = await serverAt(site, typed);
  server.secret = key;
  return `The RADIUS server at ${host} has the new key. The firewall has not changed.`;
}

export function setAnswering(isAnswering: boolean): (site: Site, words: string[]) => Promise<string> {
  return async (site, [typed = ""]) => {
    const { host, server } = await serverAt(site, typed);
    server.isAnswering = isAnswering;
    return `The RADIUS server at ${host} is ${isAnswering ? "running" : "stopped"}.`;
  };
}

export async function setUpByHand(site: Site): Promise<string> {
  const { firewall } = site;
  if (firewall.export("staged").some(({ type }) => type.startsWith("radius"))) {
    throw new Error("The firewall has RADIUS objects already. Restart the simulator to get an empty one.");
  }
  if (firewall.pending.length > 0) throw new Error("Changes are pending. Type deploy or discard first.");
  const reference = ({ id, type }: Entity): object => ({ id, type });
  const members: object[] = [];
  for (const [index, host] of hostsOf(site).slice(0, 2).entries()) {
    const fields = { name: `radius-${index + 1}`, host, serverSecretKey: (await site.radiusAt(host)).secret };
    members.push(reference(firewall.add("radiusidentitysource", fields, AUTHOR)));
  }
  const group = firewall.add("radiusidentitysourcegroup", { name: "radius", radiusIdentitySources: members }, AUTHOR);
  firewall.edit("HTTPS", { identitySourceGroup: reference(group), useLocal: "BEFORE" }, AUTHOR);
  firewall.deploy();
  return 'Deployed RADIUS login through the group "radius". Take it over with ftd-aaa import.';
}
