// All that is checked before a stack is written. A row that fails a check gets a problem, and the others go on.
import type { FirewallIdentity } from "../../../provider/doors/fleet";
import type { Questions } from "../../output/questions";
import { inPool } from "../../project/batches";
import { isSameFirewall } from "../../project/holdings";
import { describeWrongAccount, describeWrongCheck, passwordOf, storeNameWithPassword } from "./accounts";
import { addressesIn, type Candidate, soundOnes } from "./candidate";
import type { ExistingStacks } from "./existing-stacks";
import { logIn, settleCertificates } from "./visits";

const NO_PASSWORD = "There is no password to log in with. Fill the column password, or pass --secret password.";

export interface CheckOptions {
  parallel: number;
  acceptCertificates?: boolean;
  dryRun?: boolean;
}

/** A stack that is, or would be, for a firewall. */
interface Claim {
  stack: string;
  /** Its row, if that is in use. */
  line?: number;
  firewall: FirewallIdentity;
  isEstablished: boolean;
}

/** A stack whose row is missing or bad keeps the firewall that its config names. */
function claimsOf(sound: Candidate[], stacks: ExistingStacks): Claim[] {
  const inTable = new Set(sound.map(({ stack }) => stack));
  const others = stacks.members
    .filter(({ name, fileWithoutStack }) => !inTable.has(name) && !fileWithoutStack)
    .map(({ name }) => ({ stack: name, addresses: addressesIn(stacks.plainConfig(name)) }))
    .filter(({ addresses }) => addresses.length > 0)
    .map(({ stack, addresses }) => ({ stack, firewall: { addresses, serialNumber: "" }, isEstablished: true }));
  return [
    ...sound.map(({ stack, line, firewall, isEstablished }) => ({ stack, line, firewall, isEstablished })),
    ...others,
  ];
}

/** `rival` has the firewall of the row `own`. If only `rival` exists and only `own` has a row, the row was renamed. */
function adviceOnRival(own: string, rival: string, stacks: ExistingStacks, inTable: Set<string>): string {
  if (stacks.find(own) || inTable.has(rival))
    return "Correct the endpoint that is wrong, or delete the row that is not needed.";
  return (
    "If the endpoint is wrong, correct it. If this row is that stack under a new name, run: " +
    `pulumi stack rename ${own} --stack ${rival}`
  );
}

/**
 * Refuses each row that would give a firewall a second stack, since the two would undo each other's changes. A stack
 * that has been applied comes first, and then one whose config points there already. Of two equals both are refused.
 */
function refuseRivals(candidates: Candidate[], stacks: ExistingStacks, inTable: Set<string>): void {
  const sound = soundOnes(candidates);
  const claims = claimsOf(sound, stacks);
  for (const candidate of sound) {
    const { stack, firewall, isEstablished } = candidate;
    const holders = stacks.holdings.stacksOn(firewall);
    if (holders.includes(stack)) continue;
    const isInTheWay = (other: Claim): boolean =>
      other.stack !== stack && (other.isEstablished || !isEstablished) && isSameFirewall(firewall, other.firewall);
    const rival = claims.find(isInTheWay);
    if (holders.length > 0) {
      const advice = adviceOnRival(stack, holders[0]!, stacks, inTable);
      candidate.problem = `The stack ${holders.join(" and ")} already holds this firewall. ${advice}`;
    } else if (rival) {
      const other = rival.line === undefined ? `the stack ${rival.stack}` : `line ${rival.line} (${rival.stack})`;
      const [address] = rival.firewall.addresses;
      const elsewhere = address === firewall.addresses[0] ? "" : `, which reaches it at ${address}`;
      const advice = adviceOnRival(stack, rival.stack, stacks, inTable);
      candidate.problem = `This is the same firewall as that of ${other}${elsewhere}. ${advice}`;
    }
  }
}

/** Two folders whose projects have the same name share their stacks. Only the config files tell whose a stack is. */
async function describeForeignStack(candidate: Candidate, stacks: ExistingStacks): Promise<string | undefined> {
  const { stack, firewall } = candidate;
  // Two networks may well use the same address.
  const identity = firewall.serialNumber ? { ...firewall, addresses: [] } : firewall;
  const holdsAnother = stacks.isAppliedElsewhere(stack) && !stacks.holdings.stacksOn(identity).includes(stack);
  if (!holdsAnother && !(await stacks.isMadeElsewhere(stack))) return undefined;
  return (
    `This stack ${holdsAnother ? "holds another firewall" : "exists"}, but this folder has no config for it. It may ` +
    `belong to another project that is also named "${stacks.project.name}". If so, give this project another name in ` +
    `Pulumi.yaml. If the stack is this project's, restore ${stacks.project.stackFilePath(stack)}.`
  );
}

/** A stack that was never applied has no serial number on record. Its firewall is asked if a new row may be the same. */
function mayBeTwin(candidate: Candidate, visited: Candidate[], stacks: ExistingStacks): boolean {
  if (!stacks.find(candidate.stack)?.state.isEmpty) return false;
  return visited.some((other) => !other.isEstablished && other.pins.some((pin) => candidate.pins.includes(pin)));
}

/** `inTable` has the stack of each row, also of those that --stacks has not chosen. */
export async function checkAll(
  candidates: Candidate[],
  inTable: Set<string>,
  stacks: ExistingStacks,
  options: CheckOptions,
  questions: Questions,
): Promise<void> {
  const { parallel, acceptCertificates = false, dryRun } = options;
  const toVisit = (): Candidate[] => soundOnes(candidates).filter(({ needsVisit }) => needsVisit);
  await inPool(soundOnes(candidates), parallel, async (candidate) => {
    try {
      candidate.stored = await stacks.stored(candidate.stack);
      candidate.problem = describeWrongCheck(candidate, stacks.project.name);
    } catch (error) {
      candidate.problem = (error as Error).message;
    }
  });
  // First by address, which spares those rows a login, and afterwards by serial number.
  refuseRivals(candidates, stacks, inTable);
  const readable = soundOnes(candidates);
  for (const candidate of toVisit()) {
    candidate.problem = passwordOf(candidate) || dryRun ? describeWrongAccount(candidate, readable) : NO_PASSWORD;
    storeNameWithPassword(candidate);
  }
  if (!dryRun) {
    await settleCertificates(toVisit(), acceptCertificates, questions);
    const visited = toVisit();
    const twins = readable.filter(
      (it) => !it.needsVisit && mayBeTwin(it, visited, stacks) && !describeWrongAccount(it, readable),
    );
    await logIn([...visited, ...twins], stacks.project.programFolder, parallel);
    refuseRivals(candidates, stacks, inTable);
  }
  for (const candidate of soundOnes(candidates)) candidate.problem = await describeForeignStack(candidate, stacks);
}
