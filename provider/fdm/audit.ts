import { z } from "zod";
import { printable, quoted } from "./device-text";
import { ApiError, FdmError, isOutage } from "./errors";
import { FAILURE_KEPT_MS } from "./memo";
import { listing } from "./paging";
import { textOrEmpty } from "./replies";

const PAGE_SIZE = 200;

const event = z.object({
  id: textOrEmpty,
  type: z.string(),
  userName: textOrEmpty,
  sourceIp: textOrEmpty,
  timeStamp: z.number().nullish(),
  entityId: textOrEmpty,
  entityName: textOrEmpty,
  entityType: textOrEmpty.transform((type) => type.toLowerCase()),
});
export type AuditEvent = z.infer<typeof event>;

export const AUDIT_EVENTS = listing("operational/auditevents", event, ({ id }) => id);

/** The audit log's newest entry for one object. The texts are printable. */
export interface LoggedEdit {
  verb: "created" | "edited" | "deleted";
  user: string;
  /** Empty if the log has none. */
  address: string;
  /** In ISO 8601. */
  time: string;
}

const VERBS = new Map<string, LoggedEdit["verb"]>([
  ["auditentitycreateevent", "created"],
  ["auditentityupdateevent", "edited"],
  ["auditentitydeleteevent", "deleted"],
]);

/** Nothing for an event that changes no object, such as a login. */
export function editVerbOf({ type }: AuditEvent): LoggedEdit["verb"] | undefined {
  return VERBS.get(type.toLowerCase());
}

/** Such as `by "kim" from "192.0.2.10" at 2026-03-01T09:30:00.000Z`. */
export function byWhom({ user, address, time }: LoggedEdit): string {
  return `by ${quoted(user)}${address && ` from ${quoted(address)}`} at ${time}`;
}

/** A sentence to put after a message, with its leading space; empty if the editor is not known. */
export function lastEditSentence(edit: LoggedEdit | undefined): string {
  return edit ? ` Last changed ${byWhom(edit)}.` : "";
}

/**
 * Asks the audit log who last changed an object, with at most three requests. No capture shows the log's order or
 * whether it honours a filter, so it names nobody unless the answer is beyond doubt, and it never fails.
 */
export class AuditLog {
  private canFilter = true;
  private unreadableUntil = 0;
  private lastRead: Promise<unknown> = Promise.resolve();

  constructor(private readonly get: <T>(path: string, schema: z.ZodType<T>) => Promise<T>) {}

  lastEdit(entityId: string): Promise<LoggedEdit | undefined> {
    // One after another, so that a log which cannot be read is asked only once.
    const read = this.lastRead.then(async () => {
      if (Date.now() < this.unreadableUntil || !/^[\w-]+$/.test(entityId)) return undefined;
      try {
        return newestEdit((await this.newestEvents(entityId)).filter((it) => it.entityId === entityId));
      } catch (error) {
        if (!(error instanceof FdmError)) throw error;
        this.unreadableUntil = isOutage(error) ? Date.now() + FAILURE_KEPT_MS : Infinity;
      }
    });
    return (this.lastRead = read);
  }

  /** Events such that no event outside them is newer. */
  private async newestEvents(entityId: string): Promise<AuditEvent[]> {
    const page = (offset: number): Promise<z.infer<typeof AUDIT_EVENTS.page>> => {
      const filter = this.canFilter ? `&filter=${encodeURIComponent(`entityid:${entityId}`)}` : "";
      return this.get(`${AUDIT_EVENTS.path}?offset=${offset}&limit=${PAGE_SIZE}${filter}`, AUDIT_EVENTS.page);
    };
    const { items: first, paging } = await page(0).catch((error: unknown) => {
      if (!this.canFilter || !(error instanceof ApiError && [400, 422].includes(error.status))) throw error;
      this.canFilter = false;
      return page(0);
    });
    if (first.length >= paging.count || first.length === 0) return first;

    const offset = Math.max(first.length, paging.count - first.length);
    const { items: last } = await page(offset);
    // A device that ignores the offset sends its first page again.
    if (last.length === 0 || last.some(({ id }) => first.some((other) => id && other.id === id))) return [];
    const both = [...first, ...last];
    if (both.length >= paging.count) return both;
    const times = both.map(({ timeStamp }) => timeStamp ?? NaN);
    const steps = times.slice(1).map((time, index) => time - times[index]!);
    if (steps.every((step) => step === 0)) return [];
    if (steps.every((step) => step <= 0)) return first;
    return steps.every((step) => step >= 0) && offset + last.length >= paging.count ? last : [];
  }
}

function newestEdit(events: AuditEvent[]): LoggedEdit | undefined {
  const newest = Math.max(...events.map(({ timeStamp }) => timeStamp ?? NaN));
  const [found, ...tied] = events.filter(({ timeStamp }) => timeStamp === newest);
  const verb = found && editVerbOf(found);
  const time = new Date(newest).toJSON() as string | null;
  if (!found?.userName || !verb || !time || tied.some(({ userName }) => userName !== found.userName)) return undefined;
  return { verb, user: printable(found.userName), address: printable(found.sourceIp), time };
}
