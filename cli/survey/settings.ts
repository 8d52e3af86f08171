// Says from a snapshot who decides on HTTPS and SSH logins: as it is live, and as it is staged. No other part of a survey
// asks what is live.
import { isDeepStrictEqual } from "node:util";
import {
  AAA_SETTINGS,
  GROUPS,
  isAaaChange,
  isLocalSource,
  type Reference,
  referencesIn,
  SERVERS,
  type Snapshot,
  type WireObject,
} from "../../provider/doors/firewall";
import { listChanges } from "../../provider/doors/records";
import { changesIn, type Ledger, type Live, liveValues, type LoginPath, pathToTry } from "../../provider/doors/state";
import type { Facts, LoginRule, LoginSetting, UnmanagedObject } from "./facts";

/** An object's fields, either as they are live or as they are staged. A field that is missing is not known. */
type FieldsOf = (id: string) => Record<string, unknown>;

const LOCAL_ADMIN = new Map<unknown, LoginRule["localAdmin"]>([
  ["BEFORE", "first"],
  ["AFTER", "last"],
  ["NEVER", "never"],
]);

export class AaaObjects {
  /** The HTTPS setting, its group and its servers, to try logins on. They may not all be known to be live. */
  readonly loginPath: LoginPath;

  constructor(
    private readonly snapshot: Snapshot,
    private readonly ledger: Ledger,
  ) {
    this.loginPath = pathToTry(snapshot, ledger);
  }

  /** Why the live values of a setting, or of the login path, are not known. */
  get whyLiveIsUnknown(): Facts["whyLiveIsUnknown"] {
    const ids = [...this.loginPath.ids, ...this.snapshot.list(AAA_SETTINGS).map(({ id }) => id)];
    return ids.map((id) => this.live(id)).find((live) => !live.isKnown)?.reason;
  }

  get isRadiusKnownToBeOff(): boolean {
    const { id, identitySourceGroup } = this.loginPath.setting;
    return this.live(id).isKnown && isLocalSource(identitySourceGroup);
  }

  /** The live key if that is known, or else the last one that the stack has sent. */
  keyToTry(serverId: string): string | undefined {
    const live = this.live(serverId);
    return (live.isKnown ? live.values?.secret : undefined) ?? this.ledger.lastSecretOf(serverId);
  }

  /** Whether a version of the server is live whose key the stack has not sent, as after an edit by hand. */
  mayHaveOtherKey(serverId: string): boolean {
    const live = this.live(serverId);
    return live.isKnown && live.values?.secret === undefined;
  }

  /** Whether the object's delete is staged. */
  isDeleted(id: string): boolean {
    return !this.snapshot.staged(id);
  }

  setting(protocol: string): LoginSetting | null {
    const setting = this.snapshot.list(AAA_SETTINGS).find((it) => it.protocolType.toUpperCase() === protocol);
    if (!setting) return null;
    const live = this.live(setting.id).isKnown ? this.rule(setting, this.liveFields) : null;
    const staged = this.rule(setting, this.stagedFields);
    return { live, staged: isDeepStrictEqual(live, staged) ? null : staged };
  }

  /** Null if the account may not see them. `hide` takes secrets out of a name, before it is put into quotes. */
  stagedChanges(hide: (text: string) => string): string[] | null {
    if (this.whyLiveIsUnknown === "may-not-read") return null;
    return changesIn(this.snapshot, this.ledger)
      .filter((change) => isAaaChange(change) && !change.isUndone && !change.isUnsure)
      .map((change) => listChanges([{ ...change, name: hide(change.name) }]));
  }

  /** The servers and groups whose ids are not among `heldIds`. */
  unmanaged(heldIds: string[]): UnmanagedObject[] {
    const { snapshot } = this;
    const objects = [...snapshot.objects, ...snapshot.deletedObjects];
    const idsUsedBy = (id: string): string[] =>
      [this.stagedFields(id), this.liveFields(id)]
        .flatMap(Object.values)
        .flatMap(referencesIn)
        .map((it) => it.id);
    const uses = (user: WireObject, id: string): boolean =>
      idsUsedBy(user.id).some((used) => used === id || idsUsedBy(used).includes(id));
    const held = objects.filter(({ id }) => heldIds.includes(id));
    return objects
      .filter((object) => !held.includes(object) && object.type.toLowerCase() !== AAA_SETTINGS.type)
      .map(({ id, type, name, host }) => ({
        kind: type.toLowerCase() === GROUPS.type ? "group" : "server",
        name,
        host: typeof host === "string" ? host : null,
        usedBy: held.filter((user) => uses(user, id)).map((user) => user.name),
      }));
  }

  private live(id: string): Live {
    return liveValues(this.snapshot, this.ledger, id);
  }

  private readonly stagedFields: FieldsOf = (id) => this.snapshot.staged(id) ?? {};

  private readonly liveFields: FieldsOf = (id) => {
    const live = this.live(id);
    return (live.isKnown && live.values?.fields) || {};
  };

  private rule(setting: WireObject, fieldsOf: FieldsOf): LoginRule {
    const { identitySourceGroup, useLocal } = fieldsOf(setting.id);
    const [source] = referencesIn(identitySourceGroup);
    if (source && isLocalSource(source)) return { source: "", servers: [], isOrderKnown: true, localAdmin: "only" };

    const localAdmin = LOCAL_ADMIN.get(useLocal) ?? null;
    if (!source) return { source: null, servers: null, isOrderKnown: true, localAdmin };
    const members = this.membersOf(source, fieldsOf);
    const liveSource = this.live(source.id);
    return {
      source: this.nameOf(source, fieldsOf, setting.identitySourceGroup),
      servers: members?.map((member) => this.server(member, fieldsOf)) ?? null,
      isOrderKnown: fieldsOf === this.stagedFields || !liveSource.isKnown || liveSource.isOrderKnown,
      localAdmin,
    };
  }

  /** A setting can point at a group, straight at a server, or at a source that is not RADIUS, such as LDAP. */
  private membersOf(source: Reference, fieldsOf: FieldsOf): Reference[] | undefined {
    const type = source.type.toLowerCase();
    if (type === SERVERS.type) return [source];
    if (type !== GROUPS.type) return [];
    const { radiusIdentitySources } = fieldsOf(source.id);
    return radiusIdentitySources === undefined ? undefined : referencesIn(radiusIdentitySources);
  }

  private server(reference: Reference, fieldsOf: FieldsOf): NonNullable<LoginRule["servers"]>[number] {
    const { host, serverAuthenticationPort: port } = fieldsOf(reference.id);
    return {
      name: this.nameOf(reference, fieldsOf),
      host: typeof host === "string" ? host : null,
      port: Number(port) || null,
    };
  }

  /** A snapshot has only RADIUS objects. For any other, a `stagedReference` to it gives the name, or else its type does. */
  private nameOf({ id, name, type }: Reference, fieldsOf: FieldsOf, stagedReference?: unknown): string {
    const referredName = referencesIn(stagedReference).find((reference) => reference.id === id)?.name;
    const names = [fieldsOf(id).name, this.snapshot.staged(id)?.name, name, referredName];
    return names.find((it) => typeof it === "string") ?? type;
  }
}
