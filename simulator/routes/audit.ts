import type { AuditEvent } from "../audit-log";
import { general, type Reply } from "../replies";
import { type Call, linked, page, type Routes } from "./route";

const FILTER_KEYS: Record<string, keyof AuditEvent> = {
  type: "type",
  entitytype: "entityType",
  sourceip: "sourceIp",
  user: "userName",
  entityid: "entityId",
  name: "entityName",
  timestamp: "timeStamp",
};

function matches(event: AuditEvent, term: string): boolean {
  const [, key = "", operator, wanted = ""] = /^(\w+)([:<>~])(.*)$/.exec(term) ?? [];
  const field = FILTER_KEYS[key];
  if (!field) throw general(422, "The filter is not valid");
  const value = String(event[field] ?? "");
  if (operator === "~") return value.toLowerCase().includes(wanted.toLowerCase());
  if (operator === ":") return value === wanted;
  return operator === "<" ? Number(value) < Number(wanted) : Number(value) > Number(wanted);
}

function listEvents(call: Call): Reply {
  const { behaviour, audit } = call.device;
  if (call.account?.role !== "ROLE_ADMIN") throw general(403, "Access is denied");
  const filter = call.url.searchParams.get("filter");
  if (filter && behaviour.auditFilter === "refused") throw general(422, "The filter is not valid");
  const terms = filter && behaviour.auditFilter === "applied" ? filter.split(";") : [];
  const events = audit.events.filter((event) => terms.every((term) => matches(event, term)));
  if (behaviour.auditOrder === "newest-first") events.reverse();
  return page(call, events, (event) => linked(call, event, event.id));
}

export const auditRoutes: Routes = { "GET operational/auditevents": listEvents };
