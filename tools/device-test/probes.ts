import { z } from "zod";
import type { FdmClient } from "../../provider/fdm/client";
import { quoted } from "../../provider/fdm/device-text";
import { ApiError } from "../../provider/fdm/errors";
import { GROUPS, SERVERS, type WireObject } from "../../provider/fdm/objects";
import { PENDING_CHANGES } from "../../provider/fdm/pending";
import { readSystemInfo } from "../../provider/fdm/system";

const FIELDS_OF_6_3 = [
  ...["id", "type", "version", "links", "name", "description", "host", "timeout", "serverAuthenticationPort"],
  ...[
    "serverSecretKey",
    "capabilities",
    "maxFailedAttempts",
    "deadTime",
    "radiusIdentitySources",
    "activeDirectoryRealm",
  ],
];

const rawPage = z.object({ items: z.array(z.looseObject({})), paging: z.looseObject({}) });

async function outcome(request: Promise<unknown>): Promise<string> {
  try {
    return (await request) === undefined ? "204" : "200";
  } catch (error) {
    if (error instanceof ApiError) return `${error.status} ${quoted(error.text)}`;
    throw error;
  }
}

/** Sets the timeout of the test's first server to 30 as a colleague would, and notes what the device shows on the way. */
export async function editByHand(
  client: FdmClient,
  prefix: string,
  key: string,
  note: (line: string) => void,
): Promise<void> {
  const ourGroup = async (): Promise<WireObject | undefined> =>
    (await client.list(GROUPS)).find(({ name }) => name === prefix);
  const server = (await client.list(SERVERS)).find(({ name }) => name === `${prefix}-a`);
  const group = await ourGroup();
  if (!server || !group) throw new Error("The test's server or group is missing.");
  const { version, model } = await readSystemInfo(client);
  const newer = (object: WireObject): string =>
    quoted(Object.keys(object).filter((field) => !FIELDS_OF_6_3.includes(field)));
  note(`Device: ${quoted(model)}, FTD ${quoted(version)}.`);
  const isMask = /^\*+$/.test(server.serverSecretKey ?? "");
  note(`Masked key: ${isMask ? `reads as ${server.serverSecretKey}` : "does not read as asterisks"}.`);
  note(`Newer fields: a server has ${newer(server)}, a group ${newer(group)}.`);

  const { links, ...body } = server;
  const put = (id: string, fields: object): Promise<unknown> =>
    client.put(SERVERS, id, { ...body, serverSecretKey: key, ...fields });
  await put(server.id, { timeout: 30 });
  note(`Stale version: a PUT gets ${await outcome(put(server.id, { timeout: 30 }))}.`);
  const missing = "00000000-0000-4000-8000-000000000000";
  note(`Missing id: a PUT gets ${await outcome(put(missing, { id: missing }))}.`);
  const isSame = (await ourGroup())?.version === group.version;
  note(`References: editing a member ${isSame ? "keeps" : "changes"} the group's version.`);
  const { items, paging } = await client.get(`${PENDING_CHANGES.path}?limit=1000`, rawPage);
  note(`Pending items: an update has the type ${quoted(items[0]?.type)}.`);
  note(`Page size: asking for 1000 gives the limit ${quoted(paging.limit)}.`);
}
