import type { Fault, FdmSimulator } from "../../simulator";
import { type DirectStack, fresh } from "./direct-stack";
import { fromNow, runningAaa } from "./site";

export const FAULTS: Fault[] = ["cut", "lose-reply", 500, 503, 423, "expire-token", "evict-login"];

export interface Phase {
  run(stack: DirectStack, device: FdmSimulator): Promise<unknown>;
  deployments: number;
  /** Faults go on the requests from this one on. Default: all. */
  from?(requests: FdmSimulator["requests"]): number;
}

/** The running configuration with names in place of ids, which differ from one create to the next. */
function configuration(device: FdmSimulator) {
  const all = runningAaa(device);
  return all.reduce((text, { id, name }) => text.replaceAll(id, name), JSON.stringify(all));
}

/** Runs each phase without a fault, then from the same start with `fault` on each of its requests in turn. */
export async function sweep(phases: Phase[], fault: Fault, undoneEditStaysPending: boolean) {
  const { device, stack } = await fresh({ deploymentMs: 60_000, behaviour: { undoneEditStaysPending } });
  stack.pace = { ...stack.pace, backoffMs: 0, pollMs: 0, gatherMs: 0, straggleMs: 0 };
  let target = -1;
  device.intercept(({ path }) => {
    // A job ends at the first look at it, so that every run has the same requests.
    if (path.startsWith("operational/deploy/")) device.finishJob();
    return device.requests.length - 1 === target ? fault : undefined;
  });

  for (const { run, deployments, from } of phases) {
    const start = { entities: device.export(), state: JSON.stringify(stack.state), jobs: device.jobs.length };
    const attempt = async (at: number) => {
      target = at;
      device.restore(start.entities);
      (device.jobs as any[]).length = start.jobs;
      stack.state = JSON.parse(start.state);
      const jobs = fromNow(device);
      await run(stack, device);
      const pending = device.pending.filter(({ valuesUpdated }: any) => valuesUpdated?.length !== 0);
      expect({ at, jobs: jobs(), pending, logins: device.logins }).toEqual({
        at,
        jobs: deployments,
        pending: [],
        logins: [],
      });
      return { at, configuration: configuration(device), resources: stack.state.map(({ name }) => name) };
    };
    const expected = await attempt(-1);
    const [first, count] = [from?.(device.requests) ?? 0, device.requests.length];
    for (let at = first; at < count; at++) expect(await attempt(at)).toEqual({ ...expected, at });
  }
}
