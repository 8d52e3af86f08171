// Labels are the config keys that only people and --where read, such as a firewall's ring.
import { byFullKey, projectLayout } from "./project-layout";
import { keysReadBy, type ReadKeys } from "./read-keys";

/** By the project's folder, since finding them means reading the whole program. */
const readKeys = new Map<string, ReadKeys>();

/** `key` has its namespace. One of another namespace is some other package's, which may read it. A secret is no label. */
export function isLabel(key: string, isSecret = false): boolean {
  if (isSecret) return false;
  const project = projectLayout();
  const read = readKeys.get(process.cwd()) ?? keysReadBy(project);
  readKeys.set(process.cwd(), read);
  return key.startsWith(`${project.name}:`) && !read.has(key);
}

/** The labels in a stack's config file, by key without its namespace. A secret, a list or an object is no label. */
export function labelsOf(stack: string): Record<string, string> {
  const project = projectLayout();
  const labels = [...byFullKey(project.stackFile(stack)?.config, project.name)].flatMap(([key, value]) =>
    value !== undefined && isLabel(key) ? [[key.slice(project.name.length + 1), value] as const] : [],
  );
  return Object.fromEntries(labels);
}
