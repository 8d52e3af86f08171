// `ftd-aaa verify`: tries the logins of each chosen stack on its firewalls.
import { type Document, list, paragraph, table } from "../../output/document";
import { type Format, print } from "../../output/print";
import { tally } from "../../output/statuses";
import { readFleet } from "../../project/members";
import type { Selection } from "../../project/selection";
import {
  byUrgency,
  causesIn,
  exitCodeOf,
  loginStatusOf,
  type Severity,
  STATUSES,
  statusOf,
} from "../../survey/findings";
import { type StackSurvey, surveyFleet } from "../../survey/survey";
import { askLocalAdminPassword, type LocalAdminOptions } from "../local-admin";

export interface VerifyOptions extends Selection, LocalAdminOptions {
  format: Format;
}

/** An error keeps something from being checked, a problem is what a check found, and all else is a warning. */
const JSON_KINDS: Partial<Record<Severity, string>> = { broken: "problem", degraded: "problem", unchecked: "error" };
const JSON_ORDER = ["problem", "error", "warning"];

function causesAsJson(stacks: StackSurvey[]): { kind: string; text: string; stacks: string[] }[] {
  return causesIn(stacks.flatMap(({ firewalls }) => firewalls))
    .map(({ severity, text, places }) => {
      return { kind: JSON_KINDS[severity] ?? "warning", text, stacks: [...new Set(places.map(({ stack }) => stack))] };
    })
    .sort((a, b) => JSON_ORDER.indexOf(a.kind) - JSON_ORDER.indexOf(b.kind));
}

function stackAsJson(survey: StackSurvey): object {
  const { stack, status, hasFirewalls } = survey;
  const causes = causesAsJson([survey]);
  const [problems, errors, warnings] = JSON_ORDER.map((kind) =>
    causes.flatMap((it) => (it.kind === kind ? it.text : [])),
  );
  const firewalls = (hasFirewalls ? survey.firewalls : []).map(({ address, findings, logins, servers }) => {
    // That two stacks hold the same objects is no fault of the firewall.
    return { address, status: statusOf(findings.filter(({ kind }) => kind !== "held-twice")), logins, servers };
  });
  return { stack, status, problems, warnings, errors, firewalls };
}

export function asJson(stacks: StackSurvey[]): object {
  return { stacks: stacks.map(stackAsJson), causes: causesAsJson(stacks) };
}

export function layOut(stacks: StackSurvey[]): Document {
  const firewalls = stacks.flatMap((stack) => stack.firewalls);
  const rows = STATUSES.filter((status) => status !== "ok").flatMap((status) => {
    const names = firewalls.filter(({ findings }) => statusOf(findings) === status).map(({ name }) => name);
    return names.length > 0 ? [[{ names }, { status }]] : [];
  });
  const causes = causesIn(firewalls)
    .sort(byUrgency)
    .map(({ places, text }) => ({
      about: { names: places.map(({ name }) => name) },
      text,
    }));
  const totals = tally(
    STATUSES,
    stacks.map(({ status }) => status),
  );
  return {
    title: "Firewall logins",
    blocks: [paragraph(`Stacks: ${totals || "none in this shard"}.`), table(["Stack", "Status"], rows), list(causes)],
  };
}

/** Only the logins decide, so config that awaits a rollout does not count. */
export function exitCode(stacks: StackSurvey[]): number {
  return exitCodeOf(stacks.flatMap(({ firewalls }) => firewalls.map(({ findings }) => loginStatusOf(findings))));
}

/** Prints the result, and resolves to the exit code. */
export async function verify(options: VerifyOptions): Promise<number> {
  const fleet = await readFleet(options);
  const stacks = await surveyFleet(fleet, options.parallel, {}, await askLocalAdminPassword(options));
  print(options.format, { json: () => asJson(stacks), document: () => layOut(stacks) });
  return exitCode(stacks);
}
