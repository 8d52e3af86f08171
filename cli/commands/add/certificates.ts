// Looks at a row's certificates before any password is sent, and decides which of them the user must still accept.
import { setting } from "../../../provider/doors/firewall";
import { type Certificate, isPresented, readCertificates, type Shown } from "../../survey/certificate";
import { addressesIn, type Candidate } from "./candidate";

/** Certificates that wait for the user's word, and what the stack would pin with them. */
export interface Offer {
  certificates: Certificate[];
  pins: string[];
}

export function certificatesOf(candidate: Candidate): Promise<Shown[]> {
  const requestTimeout = setting("requestTimeout", {}, { config: (key) => candidate.textOf(key), env: {} });
  return readCertificates(candidate.firewall.addresses, { requestTimeout });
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
  const seen = shown.filter(isPresented).map(({ certificate }) => certificate.fingerprint);

  const certificates: Certificate[] = [];
  const { addresses } = candidate.firewall;
  for (const [index, unit] of shown.entries()) {
    const wasPinned = isPinned(addresses[index]!);
    if (!isPresented(unit)) {
      // One unit of a pair may be down, as long as its pin is known.
      if (!wasPinned || seen.length === 0) throw unit;
    } else if (!pins.includes(unit.certificate.fingerprint)) {
      if (wasPinned)
        throw mismatch(unit.certificate, isFromRow ? "the row's fingerprint" : "the one that the stack has pinned");
      certificates.push(unit.certificate);
    }
  }
  if (certificates.length === 0) return undefined;
  const hasSeenAll = seen.length === addresses.length;
  return { certificates, pins: hasSeenAll ? seen : [...pins, ...seen] };
}
