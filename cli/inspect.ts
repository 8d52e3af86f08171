import type { X509Certificate } from "node:crypto";
import { printable } from "../provider/fdm/device-text";
import { UnreachableError, UntrustedCertificateError } from "../provider/fdm/errors";
import type { Firewall } from "../provider/fdm/firewall";
import type { Reference } from "../provider/fdm/objects";
import { readSystemInfo } from "../provider/fdm/system";
import { handshake } from "../provider/fdm/tls-connection";
import { secureContextFor, verifyPeer } from "../provider/fdm/trust";
import { readUsers } from "../provider/fdm/users";
import { ReadCache } from "../provider/fdm/read-cache";
import {
  type DeviceArgument,
  resolveAddresses,
  resolveTimeoutMs,
  resolveTrust,
} from "../provider/arguments/connection-settings";
import { type ConnectionFlags, deviceFrom, ENVIRONMENT, withFirewall } from "./connection";
import { survey } from "./survey";
import { columns, paint } from "./terminal";

function section(title: string, rows: unknown[][]): void {
  const cells = rows.map((row) => ["", ...row.map((cell) => printable(String(cell)))]);
  console.log(`${paint("bold", title)}\n${columns(cells.length > 0 ? cells : [["", "none"]])}\n`);
}

export async function inspect(flags: ConnectionFlags): Promise<void> {
  const device = deviceFrom(flags);
  const addresses = resolveAddresses(device, ENVIRONMENT);
  const verdicts: boolean[] = [];
  for (const address of addresses) {
    try {
      verdicts.push(await showCertificate(address, device));
    } catch (error) {
      // One unit of a pair may be down.
      if (!(error instanceof UnreachableError) || (verdicts.length === 0 && address === addresses.at(-1))) throw error;
      console.error(`warning: ${error.message}`);
    }
  }
  if (verdicts.includes(false)) {
    console.error(
      "No password was sent. If the firewall itself shows the same fingerprint, set FTD_FINGERPRINT to it, set " +
        "FTD_PASSWORD, and run this again.",
    );
  } else if (!process.env.FTD_PASSWORD) console.error("Set FTD_PASSWORD to see the configuration too.");
  else await withFirewall(device, showConfiguration);
}

/** Resolves to whether the certificate is trusted. A pin or CA that was given and does not fit is an error. */
async function showCertificate(address: string, device: DeviceArgument): Promise<boolean> {
  const trust = resolveTrust(device, ENVIRONMENT);
  const route = { env: process.env, timeoutMs: resolveTimeoutMs(device, ENVIRONMENT) };
  const socket = await handshake(address, route, secureContextFor(trust));
  try {
    const certificate = socket.getPeerX509Certificate();
    section(`Certificate of ${address}`, certificate ? describe(certificate) : []);
    verifyPeer(socket, address, trust, certificate);
    return true;
  } catch (error) {
    if (error instanceof UntrustedCertificateError && !trust.pins && !trust.ca) return false;
    throw error;
  } finally {
    socket.destroy();
  }
}

function describe(certificate: X509Certificate): unknown[][] {
  return [
    ["Subject", certificate.subject],
    ["Issuer", certificate.issuer],
    ["Names", certificate.subjectAltName ?? "none"],
    ["Valid", `${certificate.validFrom} to ${certificate.validTo}`],
    ["SHA-256", certificate.fingerprint256],
  ];
}

async function showConfiguration(firewall: Firewall): Promise<void> {
  const { client, haState } = await firewall.reachable();
  const { version, model, serialNumber } = await readSystemInfo(client);
  section(
    `Device ${client.address}`,
    Object.entries({ Version: version, Model: model, Serial: serialNumber, HA: haState }),
  );

  const lists = new ReadCache(client);
  const { servers, groups, settings, pending } = await survey(lists);
  const nameOf = ({ id, name }: Reference): string =>
    [...servers, ...groups].find((it) => it.id === id)?.name ?? name ?? id;
  const labelled = (label: string, value: unknown): string => `${label} ${String(value)}`;
  section(
    "AAA settings",
    settings.map((it) => [it.protocolType, nameOf(it.identitySourceGroup), labelled("useLocal", it.useLocal)]),
  );
  section(
    "RADIUS groups",
    groups.map((it) => [
      it.name,
      labelled("servers", it.radiusIdentitySources?.map(nameOf).join(", ") || "none"),
      labelled("maxFailedAttempts", it.maxFailedAttempts),
      labelled("deadTime", it.deadTime),
    ]),
  );
  section(
    "RADIUS servers",
    servers.map((it) => [
      it.name,
      it.host,
      labelled("port", it.serverAuthenticationPort),
      labelled("timeout", it.timeout),
    ]),
  );
  const users = (await readUsers(lists)).filter(({ external }) => external);
  section(
    "External users",
    users.map(({ username, role, source }) => [username, role, source]),
  );
  section(
    "Pending changes",
    pending.map(({ entityType, name }) => [entityType, name]),
  );
}
