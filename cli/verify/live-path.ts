// The API shows the staged configuration, and logins go by the deployed one. The pending changes give the difference.
import { z } from "zod";
import {
  AAA_SETTINGS,
  GROUPS,
  isLocalSource,
  listing,
  type Lists,
  PENDING_CHANGES,
  referencesIn,
  SERVERS,
  UnexpectedReplyError,
  type WireObject,
} from "../../provider/doors/firewall";

const references = z.array(z.object({ entityName: z.string().nullish(), entityType: z.string() })).catch([]);
const values = z.array(z.object({ fieldName: z.string(), oldValue: z.unknown().optional() })).catch([]);
const lowerCase = z.string().toLowerCase().catch("");
const edit = z.object({
  type: lowerCase,
  entityType: lowerCase,
  entityName: z.string().nullish(),
  entityId: z.string().nullish(),
  valuesAdded: values,
  valuesDeleted: values,
  valuesUpdated: values,
  referencesAdded: references,
  referencesDeleted: references,
});
type Edit = z.infer<typeof edit>;
const EDITS = listing(PENDING_CHANGES.path, edit, (item) => JSON.stringify(item));

export interface LiveServer {
  object: WireObject;
  hasStagedKey: boolean;
  isDeleted: boolean;
}

/** The HTTPS setting, its group, and that group's servers, as deployed. */
export interface LivePath {
  useLocal: string;
  /** Missing unless it is a RADIUS group or server. */
  sourceId?: string;
  isLocal: boolean;
  servers: LiveServer[];
  /** Whether a pending change touches any of these. */
  hasStagedEdits: boolean;
}

function changedValues(change: Edit | undefined): Edit["valuesUpdated"] {
  return change ? [...change.valuesAdded, ...change.valuesDeleted, ...change.valuesUpdated] : [];
}

/** A pending change may give every value as text. */
function deployed<T extends WireObject>(object: T, change: Edit | undefined): T {
  const earlier = changedValues(change).map(({ fieldName, oldValue }): [string, unknown] => [
    fieldName,
    typeof object[fieldName] === "number" && oldValue !== undefined ? Number(oldValue) : oldValue,
  ]);
  return { ...object, ...Object.fromEntries(earlier) };
}

/** The list of `type` without what is only staged, and with the objects whose delete is. */
function existing(listed: WireObject[], type: string, edits: Edit[]): WireObject[] {
  const isNew = ({ id }: WireObject): boolean => edits.some((it) => it.entityId === id && it.type === "entitycreate");
  const deleted = edits
    .filter((it) => it.entityType === type && it.type === "entitydelete")
    .map(({ entityId, entityName }) => ({ id: entityId ?? "", name: entityName ?? "", type, version: "" }));
  return [...listed.filter((it) => !isNew(it)), ...deleted];
}

/** Those of `all` that `value` referred to before `change`, which gives only their names. */
function referred(value: unknown, change: Edit | undefined, all: WireObject[]): WireObject[] {
  const named = (list: Edit["referencesAdded"] = []): WireObject[] =>
    all.filter(({ name, type }) => list.some((it) => it.entityName === name && it.entityType.toLowerCase() === type));
  const staged = referencesIn(value).flatMap((reference) => all.find(({ id }) => id === reference.id) ?? []);
  const added = named(change?.referencesAdded);
  return [...new Set([...staged.filter((it) => !added.includes(it)), ...named(change?.referencesDeleted)])];
}

export async function readLivePath(lists: Lists): Promise<LivePath> {
  const [settings, listedGroups, listedServers, edits] = await Promise.all([
    lists.list(AAA_SETTINGS),
    lists.list(GROUPS),
    lists.list(SERVERS),
    lists.list(EDITS),
  ]);
  const setting = settings.find(({ protocolType }) => protocolType.toUpperCase() === "HTTPS");
  if (!setting) throw new UnexpectedReplyError("The firewall has no HTTPS AAA setting. Check its FTD version.");
  const editOf = ({ id }: WireObject): Edit | undefined => edits.find(({ entityId }) => entityId === id);
  const groups = existing(listedGroups, GROUPS.type, edits);
  const servers = existing(listedServers, SERVERS.type, edits);
  const formerSource = editOf(setting)?.referencesDeleted[0];

  // A setting can also point straight at a server.
  const [source] = referred(setting.identitySourceGroup, editOf(setting), [...groups, ...servers]);
  const group = groups.find(({ id }) => id === source?.id);
  const members = group ? referred(group.radiusIdentitySources, editOf(group), servers) : source ? [source] : [];
  return {
    useLocal: deployed(setting, editOf(setting)).useLocal,
    sourceId: source?.id,
    isLocal: isLocalSource(formerSource ? { type: formerSource.entityType } : setting.identitySourceGroup),
    servers: members.map((server) => ({
      object: deployed(server, editOf(server)),
      hasStagedKey: changedValues(editOf(server)).some(({ fieldName }) => fieldName === "serverSecretKey"),
      isDeleted: editOf(server)?.type === "entitydelete",
    })),
    hasStagedEdits: [setting, ...(group ? [group] : []), ...members].some(editOf),
  };
}
