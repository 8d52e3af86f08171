import type { X509Certificate } from "node:crypto";
import { checkServerIdentity, createSecureContext, type SecureContext, type TLSSocket } from "node:tls";
import { type Address, hostAndPort } from "./address";
import { printable } from "./device-text";
import { UntrustedCertificateError } from "./errors";

/** How a device's certificate is judged: by `pins` if any, else by `ca`, else not at all if `insecure`. */
export interface Trust {
  pins?: string[];
  /** PEM text. Without it, Node's own roots apply. */
  ca?: string;
  insecure?: boolean;
}

/** Reads SHA-256 fingerprints in any usual spelling, and returns them as `AB:CD:…`. */
export function parseFingerprints(typed: string): string[] {
  const pins = typed
    .replace(/sha-?256(\s*fingerprint)?\s*[:=]/gi, " ")
    .replace(/\b(?:[\da-f]{2} ){31}[\da-f]{2}\b/gi, (spaced) => spaced.replaceAll(" ", ""))
    .split(/[\s,;"[\]]+/)
    .filter(Boolean)
    .map((pin) => pin.replaceAll(":", "").toUpperCase());
  if (pins.length === 0 || !pins.every((pin) => /^[\dA-F]{64}$/.test(pin))) {
    throw new Error("must be one or more SHA-256 fingerprints, each of 64 hex digits");
  }
  return [...new Set(pins)].sort().map((pin) => pin.replace(/..(?!$)/g, "$&:"));
}

export function secureContextFor({ pins, ca }: Trust): SecureContext {
  // With a pin no chain is checked, and loading Node's roots would only cost time.
  if (pins) return createSecureContext({ ca: [] });
  // OpenSSL would otherwise trust an issuing CA only together with the root above it.
  return createSecureContext({ ca, allowPartialTrustChain: ca !== undefined });
}

/** Ends the sentence "If the firewall itself shows the same fingerprint, …". */
export type HowToPin = (fingerprint: string) => string;

/** Throws unless the certificate behind `socket` is trusted. Node 20 hands a socket's certificate out only once. */
export function verifyPeer(
  socket: TLSSocket,
  address: Address,
  { pins, ca, insecure }: Trust,
  certificate = socket.getPeerX509Certificate(),
  howToPin?: HowToPin,
): void {
  const fingerprint = certificate?.fingerprint256 ?? "missing";
  if (pins ? pins.includes(fingerprint) : socket.authorized || (ca ? isListed(certificate, ca, address) : insecure))
    return;
  const cause = pins ? "does not match the pinned fingerprint" : `is not trusted (${chainProblem(socket)})`;
  const advice = howToPin ? ` If the firewall itself shows the same fingerprint, ${howToPin(fingerprint)}` : "";
  throw new UntrustedCertificateError(
    `The certificate of ${address} ${cause}, so nothing was sent. Its SHA-256 fingerprint is ${fingerprint}.${advice}`,
  );
}

/** Of self-signed certificates with one subject, as two firewalls may have, OpenSSL tries only the bundle's first. */
function isListed(certificate: X509Certificate | undefined, ca: string, address: Address): boolean {
  if (!certificate || !ca.includes(certificate.toString())) return false;
  const isCurrent = Date.parse(certificate.validFrom) <= Date.now() && Date.now() <= Date.parse(certificate.validTo);
  return isCurrent && !checkServerIdentity(hostAndPort(address).host, certificate.toLegacyObject());
}

function chainProblem(socket: TLSSocket): string {
  const code = String(socket.authorizationError);
  if (code.includes("ALTNAME")) return "it is for another host name";
  if (code.includes("EXPIRED")) return "it has expired";
  return code.includes("SELF_SIGNED") ? "it is self-signed" : printable(code);
}
