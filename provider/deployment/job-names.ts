import { createHash } from "node:crypto";
import type { Job } from "../fdm/jobs";
import type { PutBack } from "../run/edits";

const MAX_LENGTH = 128;

/** What FDM's deployment history shows for a job of this resource's stack. */
export function jobName(urn: string): string {
  const [stack = "", project] = urn.replace("urn:pulumi:", "").split("::");
  return `Pulumi ${project} (${stack})`;
}

function tag({ id, version }: PutBack): string {
  return `+${createHash("sha256").update(`${id} ${version}`).digest("hex").slice(0, 5)}`;
}

/**
 * A server is put back after Pulumi has saved its state, so the next run would take its new version for a colleague's
 * edit, with a key that nobody knows. The job's name tells it otherwise, with a tag for each such version.
 */
export function rollbackName(urn: string, objects: PutBack[]): string {
  const tags = objects.filter(({ secret }) => secret !== undefined).map(tag);
  const end = ` rollback ${tags.join("")}`.trimEnd();
  return jobName(urn).slice(0, Math.max(0, MAX_LENGTH - end.length)) + end;
}

export function wasRolledBackTo(history: Job[], object: PutBack): boolean {
  return history.some(({ name }) => name.includes(" rollback ") && name.includes(tag(object)));
}
