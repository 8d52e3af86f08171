// The simulated firewalls of one `ftd-aaa simulate`, and the RADIUS servers that they share.
import { FdmSimulator, type RadiusAccount, RadiusSimulator, SAMPLE_RADIUS } from "../../../simulator";

export class Lab {
  /** By name: fw1, fw2 and so on. */
  readonly firewalls = new Map<string, FdmSimulator>();
  /** By the host that a firewall knows it as, or by `host:port` if its port is not 1812. */
  readonly servers = new Map<string, RadiusSimulator>();
  /** All servers ask one directory. */
  readonly accounts = new Map(Object.entries(SAMPLE_RADIUS.users));

  async addFirewall(port: number | undefined, deploymentMs: number): Promise<void> {
    const radiusHosts = Object.fromEntries([...this.servers].map(([host, server]) => [host, server.port]));
    const firewall = await FdmSimulator.start({ port, deploymentMs, radiusHosts }).catch(
      ({ code }: NodeJS.ErrnoException) => {
        throw new Error(`The simulator cannot listen on port ${port ?? 0} (${code}). Choose another with --port.`);
      },
    );
    this.firewalls.set(`fw${this.firewalls.size + 1}`, firewall);
  }

  async addServer(host: string, secret: string): Promise<void> {
    const server = await RadiusSimulator.start({ secret, users: Object.fromEntries(this.accounts) });
    this.servers.set(host, server);
    for (const firewall of this.firewalls.values()) firewall.radiusHosts.set(host, server.port);
  }

  setAccount(name: string, account: RadiusAccount): void {
    this.accounts.set(name, account);
    for (const server of this.servers.values()) server.users.set(name, account);
  }

  async stop(): Promise<void> {
    await Promise.all([...this.firewalls.values(), ...this.servers.values()].map((it) => it.stop()));
  }
}
