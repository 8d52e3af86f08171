import {
  deviceArgument,
  type DeviceArgument,
  type Firewall,
  parseInputs,
  resolveSettings,
  type Settings,
  type Sources,
} from "../../provider/doors/firewall";
import { Secrets } from "../../provider/doors/records";
import { warn } from "../output/terminal";
import { withVisits } from "./visit";

export interface ConnectionFlags {
  endpoint?: string;
  username?: string;
  fingerprint?: string;
  caCert?: string;
  insecure?: boolean;
  haPeer?: string;
}

/** A command that runs outside a stack has the environment alone. */
export const ENVIRONMENT: Sources = { config: () => undefined, env: process.env };

export function deviceFrom(flags: ConnectionFlags): DeviceArgument {
  const { known, problems } = parseInputs({ device: deviceArgument }, { device: flags });
  if (problems.length > 0) throw new Error(`${problems.join("; ").replaceAll("device.", "")}.`);
  if (!flags.endpoint && !process.env.FTD_ENDPOINT)
    throw new Error("Give the firewall's address, or set FTD_ENDPOINT.");
  return known.device ?? {};
}

/** Runs `use` with one login, which is ended afterwards and on Ctrl-C. */
export async function withFirewall<T>(
  device: DeviceArgument,
  use: (firewall: Firewall, settings: Settings) => Promise<T>,
): Promise<T> {
  if (!process.env.FTD_PASSWORD) throw new Error("Set FTD_PASSWORD to the account's password.");
  const settings = resolveSettings(device, ENVIRONMENT);
  settings.howToPin = (fingerprint) => `pin it with --fingerprint ${fingerprint}`;
  if (settings.trust.insecure) warn("The certificate is not verified. Pin its fingerprint instead.");
  const place = { settings, env: process.env, secrets: new Secrets() };
  return withVisits((visits) => visits.make(place, ({ firewall }) => use(firewall, settings)));
}
