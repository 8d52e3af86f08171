import { readFileSync } from "node:fs";
import type { Fault, FdmSimulator } from "../../simulator";
import { type DirectStack, fresh } from "../support/direct-stack";
import { aaa } from "../support/programs";
import { fromNow, runningAaa } from "../support/site";

const FAULTS: Fault[] = ["cut", "lose-reply", 500, 503, 423, "expire-token", "evict-login"];
const updated = aaa({ servers: { s1: { secretKey: "next" } }, group: { deadTime: 1 }, https: { useLocal: "AFTER" } });
const PHASES = [
  { run: (stack: DirectStack) => stack.up(aaa()), deployments: 1 },
  { run: (stack: DirectStack) => stack.up(updated), deployments: 1 },
  { run: (stack: DirectStack) => stack.destroy(), deployments: 3 },
];

/** The running configuration with names in place of ids, which differ from one create to the next. */
function configuration(device: FdmSimulator) {
  const all = runningAaa(device);
  return all.reduce((text, { id, name }) => text.replaceAll(id, name), JSON.stringify(all));
}

/** Runs each phase without a fault, then from the same start with `fault` on each of its requests in turn. */
async function sweep(fault?: Fault) {
  const { device, stack } = await fresh({ deploymentMs: 60_000 });
  stack.pace = { ...stack.pace, backoffMs: 0, pollMs: 0, gatherMs: 0, straggleMs: 0 };
  let target = -1;
  let requests = 0;
  device.intercept(({ path }) => {
    // A job ends at the first look at it, so that every run has the same requests.
    if (path.startsWith("operational/deploy/")) device.finishJob();
    return device.requests.length - 1 === target ? fault : undefined;
  });

  for (const { run, deployments } of PHASES) {
    const start = { entities: device.export(), state: JSON.stringify(stack.state) };
    const attempt = async (at: number) => {
      target = at;
      device.restore(start.entities);
      (device.jobs as any[]).length = 0;
      stack.state = JSON.parse(start.state);
      const jobs = fromNow(device);
      await run(stack);
      expect({ at, jobs: jobs(), pending: device.pending, logins: device.logins }).toEqual({
        at,
        jobs: deployments,
        pending: [],
        logins: [],
      });
      return { at, configuration: configuration(device), resources: stack.state.map(({ name }) => name) };
    };
    const expected = await attempt(-1);
    const count = device.requests.length;
    for (let at = 0; fault && at < count; at++) expect(await attempt(at)).toEqual({ ...expected, at });
    requests += count;
  }
  return requests;
}

test.each(FAULTS)("the run itself converges after %s on any one request", (fault) => sweep(fault), 180_000);

test("the docs give the size of this sweep", async () => {
  const requests = await sweep();
  const page = readFileSync(`${__dirname}/../../docs/connecting.md`, "utf8").replace(/\s+/g, " ");
  expect(page).toContain(`${requests} requests and ${FAULTS.length} faults, so ${requests * FAULTS.length} cases`);
});
