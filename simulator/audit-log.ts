import { randomUUID } from "node:crypto";
import type { Entity } from "./entities";

/** Who does something, and from where. */
export interface Author {
  userName: string;
  sourceIp: string;
}

/** One entry of the audit log. Only create, update and delete events name an entity. */
export interface AuditEvent extends Author {
  id: string;
  type: string;
  timeStamp: number;
  entityId?: string;
  entityName?: string;
  entityType?: string;
}

/** An event that is this far ahead of the clock shows that the clock has been set back. */
const SET_BACK_MS = 10_000;

/** The device's record of who did what, oldest first. */
export class AuditLog {
  readonly events: AuditEvent[] = [];

  constructor(private readonly now: () => number) {}

  noteEdit(verb: "create" | "update" | "delete", { id, name, type }: Entity, author: Author): void {
    this.note(`entity${verb}`, author, { entityId: id, entityName: name, entityType: type });
  }

  note(what: string, { userName, sourceIp }: Author, details: object = {}): void {
    // Simulated steps can fall into one millisecond, which people's steps on a device do not.
    const [now, last] = [this.now(), this.events.at(-1)?.timeStamp ?? 0];
    const timeStamp = last >= now && last - now < SET_BACK_MS ? last + 1 : now;
    this.events.push({ id: randomUUID(), type: `audit${what}event`, userName, sourceIp, timeStamp, ...details });
  }
}
