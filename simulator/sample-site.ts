import { FdmSimulator } from "./fdm-simulator";
import type { SimulatorOptions } from "./options";
import { RadiusSimulator, type RadiusSimulatorOptions } from "./radius-server";

/** The RADIUS side of the examples: two hosts, their key, and one account for each role. */
export const SAMPLE_RADIUS: RadiusSimulatorOptions & { hosts: string[] } = {
  hosts: ["172.16.246.220", "172.16.246.221"],
  secret: "sample-radius-key",
  users: {
    radiusadminuser1: { password: "sample-admin-password", avPair: "fdm.userrole.authority.admin" },
    radiusreadwriteuser1: { password: "sample-rw-password", avPair: "fdm.userrole.authority.rw" },
    radiusreadonlyuser1: { password: "sample-ro-password", avPair: "fdm.userrole.authority.ro" },
  },
};

export interface Site {
  firewall: FdmSimulator;
  radius: RadiusSimulator;
  stop(): Promise<void>;
}

/** Starts a firewall and a RADIUS server that answers for `hosts`. */
export async function startSite(options: SimulatorOptions = {}, { hosts, ...accounts } = SAMPLE_RADIUS): Promise<Site> {
  const firewall = await FdmSimulator.start(options);
  const radius = await RadiusSimulator.start(accounts);
  for (const host of hosts) firewall.radiusHosts.set(host, radius.port);
  return { firewall, radius, stop: async () => void (await Promise.all([firewall.stop(), radius.stop()])) };
}
