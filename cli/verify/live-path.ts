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
const edit = z.object({
  entityId: z.string().nullish(),
  valuesUpdated: z.array(z.object({ fieldName: z.string(), oldValue: z.unknown().optional() })).catch([]),
  referencesAdded: references,
  referencesDeleted: references,
});
type Edit = z.infer<typeof edit>;
const EDITS = listing(PENDING_CHANGES.path, edit, (item) => JSON.stringify(item));

/** The HTTPS setting, its group, and that group's servers, as deployed. */
export interface LivePath {
  useLocal: string;
  /** Missing unless it is a RADIUS group or server. */
  sourceId?: string;
  isLocal: boolean;
  servers: WireObject[];
  /** Whether a pending change touches any of these. */
  hasStagedEdits: boolean;
}

/** A pending change may give every value as text. */
function deployed<T extends WireObject>(object: T, change: Edit | undefined): T {
  const earlier = (change?.valuesUpdated ?? []).map(({ fieldName, oldValue }): [string, unknown] => [
    fieldName,
    typeof object[fieldName] === "number" ? Number(oldValue) : oldValue,
  ]);
  return { ...object, ...Object.fromEntries(earlier) };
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
  const [settings, groups, servers, edits] = await Promise.all([
    lists.list(AAA_SETTINGS),
    lists.list(GROUPS),
    lists.list(SERVERS),
    lists.list(EDITS),
  ]);
  const setting = settings.find(({ protocolType }) => protocolType.toUpperCase() === "HTTPS");
  if (!setting) throw new UnexpectedReplyError("The firewall has no HTTPS AAA setting. Check its FTD version.");
  const editOf = ({ id }: WireObject): Edit | undefined => edits.find(({ entityId }) => entityId === id);

  // A setting can also point straight at a server.
  const [source] = referred(setting.identitySourceGroup, editOf(setting), [...groups, ...servers]);
  const group = groups.find(({ id }) => id === source?.id);
  const members = group ? referred(group.radiusIdentitySources, editOf(group), servers) : source ? [source] : [];
  return {
    useLocal: deployed(setting, editOf(setting)).useLocal,
    sourceId: source?.id,
    isLocal: isLocalSource(setting.identitySourceGroup) && !editOf(setting),
    servers: members.map((server) => deployed(server, editOf(server))),
    hasStagedEdits: [setting, ...(group ? [group] : []), ...members].some(editOf),
  };
}
