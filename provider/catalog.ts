import { readdirSync } from "node:fs";
import * as path from "node:path";
import type { ObjectType } from "./objects/object-type";
import type { Resource } from "./run/resource";

/** Finds a resource by its file's name, so that a new kind is one new file in resources/. */
export function resourceOf(kind: string): Resource {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return (require(`./resources/${kind}`) as { default: Resource }).default;
}

/** The description of every FDM object type that a file in resources/ manages. */
export function objectTypes(): ObjectType[] {
  const kinds = readdirSync(path.join(__dirname, "resources")).flatMap(
    (file) => /^([\w-]+)\.[jt]s$/.exec(file)?.[1] ?? [],
  );
  return kinds.sort().flatMap((kind) => (resourceOf(kind) as { objectType?: ObjectType }).objectType ?? []);
}
