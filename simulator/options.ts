import type { Behaviour } from "./behaviour";

export interface SimulatorOptions {
  /** The local admin's password. Default: a random one; read it from `password`. */
  password?: string;
  /** The TCP port. Default: a free one. */
  port?: number;
  /** The loopback address to listen on. Default: `127.0.0.1`. */
  host?: "127.0.0.1" | "::1";
  /** Default: a random one. */
  serialNumber?: string;
  /** The FTD release, which decides the API version. Default: `7.4.2-172`. */
  softwareVersion?: string;
  /**
   * Which UDP port on 127.0.0.1 stands for which configured RADIUS server. A key is `host:port`, or `host` for
   * port 1812. Any other server counts as unreachable, and no packet is sent.
   */
  radiusHosts?: Record<string, number>;
  /** How long each RADIUS attempt waits, in place of the server's `timeout`. Default: 300. */
  radiusWaitMs?: number;
  /** How long a deployment takes. Default: 300. */
  deploymentMs?: number;
  /** A delay before each reply. Default: 0. */
  latencyMs?: number;
  /** How long an access token lasts. Default: 1800. */
  tokenSeconds?: number;
  /** How far the firewall's clock is ahead of this machine's. A negative number is a clock that is behind. Default: 0. */
  clockOffsetMs?: number;
  /** The names in the certificate. Default: `localhost`, `127.0.0.1` and `::1`. */
  certificateNames?: string[];
  /** For how many more days the certificate is valid. A negative number gives an expired one. Default: 365. */
  certificateDays?: number;
  /** What `/apispec/ngfw.json` serves: a document, its text, or nothing for `false`. Default: the simulator's own. */
  schema?: object | string | false;
  /** Answers to what is not known about real devices. */
  behaviour?: Partial<Behaviour>;
}
