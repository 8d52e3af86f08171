// All that is checked before a stack is written. A row that fails a check gets a problem, and the others go on.
import { show } from "../../output/print";
import type { Questions } from "../../output/questions";
import { say } from "../../output/terminal";
import { inPool } from "../../project/batches";
import { Progress } from "../../output/progress";
import { type Visits, withVisits } from "../../survey/visit";
import { addressesIn, type Candidate } from "./candidate";
import { certificatesOf, judgeCertificates, type Offer } from "./certificates";
import type { ExistingStacks } from "./existing-stacks";
import { requireAccountOfNewPassword, requirePassword, visitRow } from "./logins";
import { describeOffers } from "./report";
import { type Claim, describeRival } from "./rivals";

/** A handshake costs little, and a firewall that is down holds its place until the time is up. */
const HANDSHAKES_AT_ONCE = 32;

const NOT_ACCEPTED =
  "Its certificate was not accepted, so no password was sent. Answer y on a terminal, fill the column fingerprint, " +
  "or pass --accept-certificates.";

export interface CheckOptions {
  parallel: number;
  acceptCertificates?: boolean;
}

export function soundOnes(candidates: Candidate[]): Candidate[] {
  return candidates.filter(({ problem }) => !problem);
}

/** Runs `work`, and makes its failure the row's problem. Resolves to whether it has succeeded. */
export async function attempt(candidate: Candidate, work: () => Promise<void>): Promise<boolean> {
  try {
    await work();
    return true;
  } catch (error) {
    candidate.problem = (error as Error).message;
    return false;
  }
}

function claimOf({ stack, line, firewall, stored }: Candidate): Claim {
  const isEstablished = stored.exists && addressesIn(stored.config).includes(firewall.addresses[0]!);
  return { stack, line, firewall, isEstablished };
}

/** A stack whose row is missing or bad keeps the firewall that its config names. */
function claimsBeside(sound: Candidate[], stacks: ExistingStacks): Claim[] {
  const inTable = new Set(sound.map(({ stack }) => stack));
  return stacks.members
    .filter(({ name, fileWithoutStack }) => !inTable.has(name) && !fileWithoutStack)
    .map(({ name }) => ({ stack: name, addresses: addressesIn(stacks.plainConfig(name)) }))
    .filter(({ addresses }) => addresses.length > 0)
    .map(({ stack, addresses }) => ({ stack, firewall: { addresses, serialNumber: "" }, isEstablished: true }));
}

function refuseRivals(candidates: Candidate[], stacks: ExistingStacks): void {
  const sound = soundOnes(candidates);
  const claims = new Map(sound.map((candidate) => [candidate, claimOf(candidate)]));
  const all = [...claims.values(), ...claimsBeside(sound, stacks)];
  for (const [candidate, claim] of claims) candidate.problem = describeRival(claim, all, stacks.holdings);
}

async function findOffers(candidates: Candidate[]): Promise<Map<Candidate, Offer>> {
  const sound = soundOnes(candidates);
  if (sound.length > 0) say("Reading the firewalls' certificates.");
  const offers: [Candidate, Offer][] = [];
  await inPool(sound, HANDSHAKES_AT_ONCE, (candidate) =>
    attempt(candidate, async () => {
      const offer = judgeCertificates(candidate, await certificatesOf(candidate));
      if (offer) offers.push([candidate, offer]);
    }),
  );
  return new Map(offers.sort(([a], [b]) => a.line - b.line));
}

async function settleCertificates(candidates: Candidate[], options: CheckOptions, questions: Questions): Promise<void> {
  const offers = await findOffers(candidates);
  if (offers.size === 0) return;
  show(describeOffers(offers));
  // A y from a pipe was written before anyone could see the fingerprints.
  const isAccepted =
    options.acceptCertificates ||
    (questions.hasTerminal &&
      (await questions.confirm("Accept these certificates, and send each firewall its password?")));
  for (const [candidate, { pins }] of offers) {
    if (isAccepted) candidate.pin(pins);
    else candidate.problem = NOT_ACCEPTED;
  }
}

async function logInToAll(candidates: Candidate[], programFolder: string, parallel: number): Promise<void> {
  const sound = soundOnes(candidates);
  const progress = new Progress(sound.length, "logging in");
  const logIn = async (candidate: Candidate, visits: Visits): Promise<{ status: "logged-in" | "not-logged-in" }> => {
    const isIn = await attempt(candidate, async () => {
      candidate.sighting = await visitRow(candidate, programFolder, visits);
    });
    return { status: isIn ? "logged-in" : "not-logged-in" };
  };
  await withVisits((visits) => inPool(sound, parallel, (it) => progress.track(it.stack, logIn(it, visits))));
}

export async function checkAll(
  candidates: Candidate[],
  stacks: ExistingStacks,
  options: CheckOptions,
  questions: Questions,
): Promise<void> {
  await inPool(soundOnes(candidates), options.parallel, (candidate) =>
    attempt(candidate, async () => {
      candidate.stored = await stacks.stored(candidate.stack);
      requirePassword(candidate);
      requireAccountOfNewPassword(candidate);
    }),
  );
  // First by address, which spares those rows a login, and afterwards by serial number.
  refuseRivals(candidates, stacks);
  await settleCertificates(candidates, options, questions);
  await logInToAll(candidates, stacks.project.programFolder, options.parallel);
  refuseRivals(candidates, stacks);
}
