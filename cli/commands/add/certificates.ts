// Looks at a row's certificates before any password is sent, and decides which of them the user must still accept.
import { FdmError, setting } from "../../../provider/doors/firewall";
import { type Certificate, readCertificate } from "../../survey/certificate";
import { addressesIn, type Candidate } from "./candidate";

/** What one unit has shown, or why it has shown nothing. */
export type Shown = Certificate | FdmError;

/** Certificates that wait for the user's word, and what the stack would pin with them. */
export interface Offer {
  certificates: Certificate[];
  pins: string[];
}

/** Shakes hands with the endpoint and the HA peer. No HTTP is sent. */
export function readCertificates(candidate: Candidate): Promise<Shown[]> {
  const requestTimeout = setting("requestTimeout", {}, { config: (key) => candidate.textOf(key), env: {} });
  const read = async (address: string): Promise<Shown> => {
    try {
      return (await readCertificate(address, { requestTimeout })).certificate;
    } catch (error) {
      if (error instanceof FdmError) return error;
      throw error;
    }
  };
  return Promise.all(candidate.firewall.addresses.map(read));
}

function mismatch({ address, fingerprint }: Certificate, expected: string): Error {
  return new Error(
    `The certificate of ${address} does not match ${expected}, so no password was sent. Its SHA-256 fingerprint is ` +
      `${fingerprint}. If the firewall itself shows the same, put it into the column fingerprint.`,
  );
}

/**
 * Nothing if the row can be trusted as it is. Throws if it cannot be trusted. Only an address that is new to the stack,
 * or has never had a pin, is offered: --accept-certificates must not wave a changed certificate through.
 *
 * `shown` has one entry for each of the row's addresses, in their order.
 */
export function judgeCertificates(candidate: Candidate, shown: Shown[]): Offer | undefined {
  const pins = setting("fingerprint", {}, { config: (key) => candidate.textOf(key), env: {} }) ?? [];
  // The login checks a certificate against the CA, before it sends anything.
  if (pins.length === 0 && candidate.textOf("ftd:caCert")) return undefined;

  const isFromRow = candidate.gives("ftd:fingerprint");
  const earlier = addressesIn(candidate.stored.config);
  const isPinned = (address: string): boolean => isFromRow || (pins.length > 0 && earlier.includes(address));
  const hasAnswer = shown.some((it) => !(it instanceof FdmError));

  const certificates: Certificate[] = [];
  const { addresses } = candidate.firewall;
  for (const [index, unit] of shown.entries()) {
    const wasPinned = isPinned(addresses[index]!);
    if (unit instanceof FdmError) {
      // One unit of a pair may be down, as long as its pin is known.
      if (!wasPinned || !hasAnswer) throw unit;
    } else if (!pins.includes(unit.fingerprint)) {
      if (wasPinned) throw mismatch(unit, isFromRow ? "the row's fingerprint" : "the one that the stack has pinned");
      certificates.push(unit);
    }
  }
  if (certificates.length === 0) return undefined;
  const seen = shown.flatMap((unit) => (unit instanceof FdmError ? [] : [unit.fingerprint]));
  const hasSeenAll = seen.length === addresses.length;
  return { certificates, pins: hasSeenAll ? seen : [...pins, ...seen] };
}
