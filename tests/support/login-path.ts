// What the tests of the login path's safety share.
import { RadiusSimulator, SAMPLE_RADIUS } from "../../simulator";
import { afterTest } from "./cleanup";
import type { DirectStack } from "./direct-stack";
import type { Spec } from "./programs";
import { SECOND_HOST } from "./site";

export const BLIND = { testIsBlind: true };
export const TYPO = { servers: { s1: { secretKey: "typo" } } };
export const MOVED = { servers: { s1: { host: SECOND_HOST } } };
export const DEAD = { host: "192.0.2.1" };
export const two = (s1: object = {}, s2: object = {}, spec: Spec = {}) => ({
  servers: { s1, s2: { host: SECOND_HOST, ...s2 } },
  ...spec,
});
export const both = (device: any, name: string, field: string) => [
  device.staged(name)[field],
  device.running(name)[field],
];
export const useLocal = (device: any) => both(device, "HTTPS", "useLocal");
export const keys = (device: any) => both(device, "s1", "serverSecretKey");
export const drift = (stack: DirectStack) => stack.warnings.filter((warning) => warning.includes("Drift"));

/** The PUTs and deployments, each PUT as its object's name, or as the `useLocal` that it sets. */
export function story(device: any) {
  return device.requests.flatMap(({ method, path, body }: any) =>
    method === "PUT"
      ? (body.useLocal ?? body.name)
      : method === "POST" && path === "operational/deploy"
        ? "deploy"
        : [],
  );
}

export async function secondRadius(device: any, host = SECOND_HOST) {
  const radius = await RadiusSimulator.start(SAMPLE_RADIUS);
  afterTest(() => radius.stop());
  device.radiusHosts.set(host, radius.port);
  return radius;
}
