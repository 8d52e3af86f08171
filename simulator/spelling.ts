import { isIPv6 } from "node:net";
import type { Entity } from "./entities";

/** `entity` as a device would store it that brings text into one form. */
export function respelled(entity: Entity): Entity {
  const result = { ...entity };
  const { host, description } = entity;
  if (typeof description === "string") result.description = description.trim();
  if (typeof host === "string") {
    result.host = isIPv6(host) ? new URL(`https://[${host}]`).hostname.slice(1, -1) : host.toLowerCase();
  }
  return result;
}
