import { z } from "zod";
import { missing } from "../edits";
import { type Entity, SERVER } from "../entities";
import { pendingChanges } from "../pending-changes";
import { general, invalid, malformed, NO_CONTENT, ok, type Reply, unknownUrl } from "../replies";
import { authorOf, type Call, linked, page, type Routes } from "./route";

const testRequest = z.object({
  type: z.string().regex(/^testidentitysource$/i),
  identitySource: z.looseObject({ type: z.literal(SERVER), id: z.string().optional() }),
  username: z.string().max(128),
  password: z.string(),
});

async function testIdentitySource({ device, body }: Call): Promise<Reply> {
  const request = testRequest.safeParse(body).data;
  if (!request) throw malformed("A required field is missing");
  const { identitySource, username, password } = request;
  const stored = device.configuration.staged.get(identitySource.id ?? "");
  const server = device.behaviour.testUses === "embedded" ? (identitySource as Entity) : stored;
  if (!server) throw missing();
  const reply = device.behaviour.testIsBlind ? undefined : await device.authentication.ask(server, username, password);
  const failure = reply ? "The server rejected the user" : "The server did not answer";
  if (!reply?.accepted && device.behaviour.failedTestStatus === 422) throw general(422, failure);
  const verdict = reply?.accepted ? [200, "Successful"] : [400, failure];
  return ok({
    type: "testidentitysource",
    username,
    password: null,
    statusCode: verdict[0],
    statusMessage: verdict[1],
  });
}

/** The job list ignores paging, and then reports a next page that does not exist. */
function listJobs(call: Call): Reply {
  const items = call.device.jobs.history.map((job) => linked(call, job, job.id));
  const next = [`${call.url.origin}${call.url.pathname}?limit=-1&offset=-2`];
  return ok({ items, paging: { prev: [], next, limit: -1, offset: -1, count: items.length, pages: 0 } });
}

function startJob(call: Call): Reply {
  const { device } = call;
  const name = z.object({ name: z.string() }).safeParse(call.body).data?.name ?? null;
  // From 6.6, which has API version 5, a name may also hold "_" and "/".
  const allowed = device.apiVersion >= 5 ? /^[\w .()+/-]{0,128}$/ : /^[a-z\d .()+-]{0,128}$/i;
  if (name !== null && (device.behaviour.deploymentName === "refused" || !allowed.test(name))) {
    throw invalid("invalidValue", "The value of name is not valid", "name");
  }
  const job = device.jobs.start(undefined, name);
  device.audit.note("deploymentstart", authorOf(call));
  return ok(linked(call, job, job.id));
}

export const operationRoutes: Routes = {
  "POST action/testidentitysource": testIdentitySource,
  "GET operational/pendingchanges": (call) =>
    page(call, pendingChanges(call.device), (change) => linked(call, change, change.entityId)),
  "DELETE operational/pendingchanges": ({ device, url }) => {
    if (device.apiVersion <= 2) throw unknownUrl(url.href);
    device.discard();
    return NO_CONTENT;
  },
  "GET operational/deploy": listJobs,
  "POST operational/deploy": startJob,
  "GET operational/deploymenterrors/:id": ({ device, id }) => {
    const error = device.jobs.cliErrors.get(id);
    if (!error) throw missing(404);
    return ok({ id, type: "clideploymenterror", deploymentStatusUuid: id, cliLines: [], ...error });
  },
  "GET operational/deploy/:id": (call) => {
    const job = call.device.jobs.history.find(({ id }) => id === call.id);
    if (!job) throw missing(404);
    return ok(linked(call, job, job.id));
  },
  "GET operational/systeminfo/:id": ({ device }) =>
    ok({
      id: "default",
      type: "systeminformation",
      softwareVersion: device.softwareVersion,
      platformModel: "Simulated Threat Defense",
      serialNumber: device.serialNumber,
      applianceUuid: device.applianceUuid,
      ipv4: "127.0.0.1",
      currentTime: device.now(),
      databaseInfo: { buildVersion: device.softwareVersion.split("-")[0], type: "databaseinfo" },
    }),
  "GET devices/default/operational/ha/status/:id": ({ device }) =>
    ok({
      id: "default",
      type: "hastatus",
      nodeRole: device.haRole,
      nodeState: device.haState,
      peerNodeState: device.peer?.haState ?? null,
      configStatus: device.peer ? "IN_SYNC" : "UNKNOWN",
      haHealthStatus: device.peer ? "HEALTHY" : null,
    }),
};
