import { groupBy } from "../../project/batches";
import { asMarkdown } from "../../output/old-markdown";
import { asJson, type Format, type Overview, type Status as Label, totals } from "../../project/overview";
import { oneLine } from "../../project/stack-report";
import { asTable } from "../../output/old-table";
import type { Facts } from "./facts";
import { type Status, STATUSES, statusOf, worst } from "./judgement";
import { type Remark, remarksOn } from "./remarks";

const LABELS: Record<Status, Label> = {
  ok: { label: "ok", colour: "green" },
  degraded: { label: "degraded", colour: "yellow" },
  broken: { label: "broken", colour: "red" },
  unchecked: { label: "unchecked", colour: "red" },
};
const KINDS = ["problem", "error", "warning"] as const;
const FEW_NAMES = 5;

/** What was seen of one stack. It holds no secret. */
export interface StackCheck {
  stack: string;
  status: Status;
  firewalls: Facts[];
  /** Those on the stack as a whole. */
  remarks: Remark[];
}

export function stackCheck(stack: string, firewalls: Facts[], remarks: Remark[] = []): StackCheck {
  return { stack, status: worst(firewalls.map(statusOf)), firewalls, remarks };
}

export function failedCheck(stack: string, { message }: Error): StackCheck {
  return stackCheck(stack, [], [{ kind: "error", text: message }]);
}

/** `sharing` says which other stack holds this one's objects, if any does. */
export function withSharing(check: StackCheck, sharing: string | undefined): StackCheck {
  if (!sharing) return check;
  const remarks: Remark[] = [{ kind: "problem", text: sharing }, ...check.remarks];
  return { ...check, status: worst([check.status, "degraded"]), remarks };
}

/** As for `drift`, a check that could not be made wins over a finding. */
export function exitCode(checks: StackCheck[]): number {
  const statuses = checks.flatMap(({ status, firewalls }) => [status, ...firewalls.map(statusOf)]);
  if (statuses.includes("unchecked")) return 1;
  return statuses.every((status) => status === "ok") ? 0 : 2;
}

/** A stack's name, with the firewall's address if it has several. */
function placeOf({ stack, firewalls }: StackCheck, { address }: Facts): string {
  return firewalls.length > 1 ? `${stack} (${address})` : stack;
}

interface Cause {
  kind: Remark["kind"];
  text: string;
  stacks: string[];
  places: string[];
}

/** Each cause once, with everywhere it was seen. */
export function causesIn(checks: StackCheck[]): Cause[] {
  const all = checks.flatMap((check) => {
    const { stack, remarks, firewalls } = check;
    const onFirewalls = firewalls.flatMap((facts) =>
      remarksOn(facts).map((remark) => ({ ...remark, stack, place: placeOf(check, facts) })),
    );
    return [...remarks.map((remark) => ({ ...remark, stack, place: stack })), ...onFirewalls];
  });
  const distinct = (values: string[]): string[] => [...new Set(values)];
  const groups = groupBy(all, ({ kind, subject, text }) => JSON.stringify([kind, subject?.label, text]));
  const causes = [...groups.values()].map((same) => {
    const { kind, subject, text } = same[0];
    const names = distinct(same.map((it) => it.subject?.name ?? ""));
    const listed = [...names.slice(0, FEW_NAMES), ...(names.length > FEW_NAMES ? ["..."] : [])].join(", ");
    return {
      kind,
      text: oneLine(subject ? `${subject.label} (${listed}) ${text}` : text),
      stacks: distinct(same.map(({ stack }) => stack)),
      places: distinct(same.map(({ place }) => place)),
    };
  });
  return causes.sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind));
}

function overviewOf(checks: StackCheck[]): Overview {
  const places = checks.flatMap((check) =>
    check.firewalls.length > 1
      ? check.firewalls.map((facts) => ({ name: placeOf(check, facts), status: statusOf(facts) }))
      : [{ name: check.stack, status: check.status }],
  );
  const rows = STATUSES.filter((status) => status !== "ok").map((status) => ({
    stacks: places.filter((place) => place.status === status).map(({ name }) => name),
    status: LABELS[status],
    cells: [],
  }));
  return {
    title: "Firewall logins",
    lead: [
      totals(
        Object.values(LABELS),
        checks.map(({ status }) => LABELS[status]),
      ),
    ],
    headings: ["Stack", "Status"],
    rows: rows.filter(({ stacks }) => stacks.length > 0),
    notes: causesIn(checks).map(({ places, text }) => ({ stacks: places, text })),
  };
}

function documentOf(checks: StackCheck[]): object {
  const stacks = checks.map((check) => {
    const causes = causesIn([check]);
    const [problems, errors, warnings] = KINDS.map((kind) => causes.flatMap((it) => (it.kind === kind ? it.text : [])));
    const firewalls = check.firewalls.map((facts) => {
      const { address, logins, servers } = facts;
      return { address, status: statusOf(facts), logins, servers };
    });
    return { stack: check.stack, status: check.status, problems, warnings, errors, firewalls };
  });
  return { stacks, causes: causesIn(checks).map(({ places, ...cause }) => cause) };
}

export function formatChecks(checks: StackCheck[], format: Format): string {
  if (format === "json") return asJson(documentOf(checks));
  return format === "markdown" ? asMarkdown(overviewOf(checks)) : asTable(overviewOf(checks));
}
