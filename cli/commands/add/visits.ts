// Tries the way to a row's firewall: first its certificates, before any password is sent, and then one login.
// Nothing is written there.
import {
  AAA_SETTINGS,
  isLocalSource,
  isOutage,
  readSystemInfo,
  resolveSettings,
  setting,
} from "../../../provider/doors/firewall";
import { Secrets } from "../../../provider/doors/records";
import { show } from "../../output/print";
import { Progress } from "../../output/progress";
import type { Questions } from "../../output/questions";
import { say } from "../../output/terminal";
import { inPool } from "../../project/batches";
import { type Certificate, isPresented, readCertificates, type Shown } from "../../survey/certificate";
import { type Visit, type Visits, withVisits } from "../../survey/visit";
import { addressesIn, type Candidate, type Sighting, soundOnes } from "./candidate";
import { describeCertificates } from "./report";

/** A handshake costs little, and a firewall that is down holds its place until the time is up. */
const HANDSHAKES_AT_ONCE = 32;

const NOT_ACCEPTED =
  "Its certificate was not accepted, so no password was sent. Answer y on a terminal, fill the column fingerprint, " +
  "or pass --accept-certificates.";
const AWAY = "So the stack's connection and account stay as they are. Any other change in this row goes ahead.";

/** Certificates that wait for the user's word, and what the stack would pin with them. */
interface Offer {
  candidate: Candidate;
  certificates: Certificate[];
  pins: string[];
}

function noteFailure(candidate: Candidate, error: unknown): void {
  candidate.isAway = isOutage(error) && candidate.isEstablished;
  candidate.problem = (error as Error).message + (candidate.isAway ? ` ${AWAY}` : "");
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
function judgeCertificates(candidate: Candidate, shown: Shown[]): Offer | undefined {
  const { pins } = candidate;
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
  return { candidate, certificates, pins: hasSeenAll ? seen : [...pins, ...seen] };
}

async function findOffer(candidate: Candidate): Promise<Offer | undefined> {
  try {
    const requestTimeout = setting("requestTimeout", {}, candidate.sources);
    return judgeCertificates(candidate, await readCertificates(candidate.firewall.addresses, { requestTimeout }));
  } catch (error) {
    return void noteFailure(candidate, error);
  }
}

/** Afterwards each of the rows trusts what its firewall shows, or has a problem. */
export async function settleCertificates(rows: Candidate[], acceptAll: boolean, questions: Questions): Promise<void> {
  if (rows.length > 0) say("Reading the firewalls' certificates.");
  const offers = (await inPool(rows, HANDSHAKES_AT_ONCE, findOffer)).filter((offer) => offer !== undefined);
  if (offers.length === 0) return;
  show(describeCertificates(offers));
  // A y from a pipe was written before anyone could see the fingerprints.
  const question = "Accept these certificates, and send each firewall its password?";
  const isAccepted = acceptAll || (questions.hasTerminal && (await questions.confirm(question)));
  for (const { candidate, pins } of offers) {
    if (isAccepted) candidate.want("ftd:fingerprint", pins.join(","));
    else candidate.problem = NOT_ACCEPTED;
  }
}

async function look({ firewall }: Visit): Promise<Sighting> {
  const client = await firewall.active();
  const { haState } = await firewall.reachable();
  const { serialNumber } = await readSystemInfo(client);
  const externalLogins = (await client.list(AAA_SETTINGS))
    .filter(({ identitySourceGroup }) => !isLocalSource(identitySourceGroup))
    .map(({ protocolType, identitySourceGroup: { id, name } }) => ({
      protocol: client.scrub(protocolType),
      source: client.scrub(name ?? id),
    }));
  return { serialNumber, isInPair: haState === "HA_ACTIVE_NODE", externalLogins };
}

/** Gives each sound row its `sighting`, or a problem. A relative path of a CA file starts at `folder`. */
export async function logIn(rows: Candidate[], folder: string, parallel: number): Promise<void> {
  const visit = async (candidate: Candidate, visits: Visits): Promise<{ status: "logged-in" | "not-logged-in" }> => {
    try {
      const settings = resolveSettings({}, { ...candidate.sources, folder });
      if (candidate.gives("ftd:password")) settings.passwordOrigin = { name: "the table or from --secret" };
      // One firewall under two addresses shows the same certificate at both.
      const place = { settings, env: process.env, secrets: new Secrets() };
      candidate.sighting = await visits.make(place, look, settings.trust.pins);
      return { status: "logged-in" };
    } catch (error) {
      if (candidate.needsVisit) noteFailure(candidate, error);
      return { status: "not-logged-in" };
    }
  };
  const sound = soundOnes(rows);
  const progress = new Progress(sound.length, "logging in");
  await withVisits((visits) => inPool(sound, parallel, (it) => progress.track(it.stack, visit(it, visits))));
}
