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
  /** Answers for every host that has no server of its own. */
  radius: RadiusSimulator;
  /** Gives `host` a server of its own, at first a copy of `radius`, so that it can change or stop alone. */
  radiusAt(this: void, host: string): Promise<RadiusSimulator>;
  stop(): Promise<void>;
}

/** Starts a firewall and a RADIUS server that answers for `hosts`. */
export async function startSite(options: SimulatorOptions = {}, { hosts, ...accounts } = SAMPLE_RADIUS): Promise<Site> {
  const firewall = await FdmSimulator.start(options);
  const radius = await RadiusSimulator.start(accounts);
  for (const host of hosts) firewall.radiusHosts.set(host, radius.port);
  const separate = new Map<string, Promise<RadiusSimulator>>();
  const copyFor = async (host: string): Promise<RadiusSimulator> => {
    const copy = await RadiusSimulator.start({ secret: radius.secret, users: Object.fromEntries(radius.users) });
    firewall.radiusHosts.set(host, copy.port);
    return copy;
  };
  return {
    firewall,
    radius,
    radiusAt(host) {
      if (!separate.has(host)) separate.set(host, copyFor(host));
      return separate.get(host)!;
    },
    async stop() {
      const servers = [radius, ...(await Promise.all(separate.values()))];
      await Promise.all([firewall, ...servers].map((it) => it.stop()));
    },
  };
}
