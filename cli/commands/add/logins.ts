// Logs in once to each row's firewall, reads what a new stack must know of it, and logs out. Nothing is written.
import {
  AAA_SETTINGS,
  isLocalAdmin,
  isLocalSource,
  readSystemInfo,
  resolveSettings,
  type Sources,
} from "../../../provider/doors/firewall";
import { Secrets } from "../../../provider/doors/records";
import type { Visit, Visits } from "../../survey/visit";
import type { Candidate, Sighting } from "./candidate";

/** The account comes from where a rollout would take it. The address and the trust come from the config alone. */
function sourcesOf(candidate: Candidate, folder?: string): Sources {
  const { FTD_USERNAME, FTD_PASSWORD, FTD_REQUEST_TIMEOUT, HOME } = { ...process.env, ...candidate.stored.variables };
  const config = (key: string): string | undefined => (key === "ftd:insecure" ? undefined : candidate.textOf(key));
  return { config, env: { FTD_USERNAME, FTD_PASSWORD, FTD_REQUEST_TIMEOUT, HOME }, folder };
}

export function requirePassword(candidate: Candidate): void {
  if (candidate.textOf("ftd:password") || sourcesOf(candidate).env.FTD_PASSWORD) return;
  throw new Error("There is no password to log in with. Fill the column password, or pass --secret password.");
}

/**
 * A table often still holds the local admin's password after its stack has moved to a RADIUS account. Trying the two
 * together on a few firewalls would lock that account.
 */
export function requireAccountOfNewPassword(candidate: Candidate): void {
  const username = candidate.textOf("ftd:username");
  if (username === undefined || isLocalAdmin(username)) return;
  const isAccountNamedOnlyByStack =
    candidate.stored.ownKeys.includes("ftd:username") && !candidate.gives("ftd:username");
  const earlier = candidate.stored.config.get("ftd:password");
  const isNewPassword = earlier !== undefined && earlier.text !== candidate.textOf("ftd:password");
  if (!isAccountNamedOnlyByStack || !isNewPassword) return;
  throw new Error(
    "The stack has an account of its own in ftd:username, and this row's password is not the stack's. No login was " +
      "tried. To keep the stack's password, empty the cell and leave --secret password out. To change it, name the " +
      "account in a column username, or with --set username=NAME.",
  );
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

/** A relative path of a CA file starts at `programFolder`. */
export function visitRow(candidate: Candidate, programFolder: string, visits: Visits): Promise<Sighting> {
  const settings = resolveSettings({}, sourcesOf(candidate, programFolder));
  if (candidate.gives("ftd:password")) settings.passwordOrigin = { name: "the table or from --secret" };
  // One firewall under two addresses shows the same certificate at both.
  return visits.make({ settings, env: process.env, secrets: new Secrets() }, look, settings.trust.pins);
}
