import type { Resource } from "./run/resource";

/** Finds a resource by its file's name, so that a new kind is one new file in resources/. */
export function resourceOf(kind: string): Resource {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return (require(`./resources/${kind}`) as { default: Resource }).default;
}
