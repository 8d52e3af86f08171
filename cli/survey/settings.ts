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
import {
  changesThatMayMatter,
  isLiveOrderKnown,
  type Ledger,
  likeliestLiveObjects,
  likeliestLiveSecret,
  type LoginPath,
  loginPathIn,
  valuesOf,
} from "../../provider/doors/state";
import type { LoginRule, LoginSetting, UnmanagedObject } from "./facts";

type Fields = Record<string, unknown>;

/** The firewall's objects, either as they are live or as they are staged. */
interface Configuration {
  /** A field that is missing is not known. */
  fieldsOf(id: string): Fields;
  isOrderKnown(groupId: string, serverIds: string[]): boolean;
}

const LOCAL_ADMIN = new Map<unknown, LoginRule["localAdmin"]>([
  ["BEFORE", "first"],
  ["AFTER", "last"],
  ["NEVER", "never"],
]);

export class AaaObjects {
  /** The HTTPS setting, its group and its servers. Where a live value is not known, the staged one stands in for it. */
  readonly loginPath: LoginPath;

  constructor(
    private readonly snapshot: Snapshot,
    private readonly ledger: Ledger,
  ) {
    this.loginPath = loginPathIn(likeliestLiveObjects(snapshot, ledger));
  }

  get whyLiveIsUnknown(): string | undefined {
    const { snapshot, loginPath } = this;
    if (snapshot.hasLastJobFailed) {
      return "The last deployment has failed or is still running, so it is not known whether the saved settings are live.";
    }
    const changes = loginPath.ids.flatMap((id) => snapshot.pendingOf(id) ?? []);
    if (changes.every(({ listedFields }) => listedFields)) return undefined;
    return "The firewall does not tell this account which values are live, so the likeliest ones were tested.";
  }

  liveKeyOf(serverId: string): string | undefined {
    return likeliestLiveSecret(this.snapshot, this.ledger, serverId);
  }

  /** Whether the object's delete is staged. */
  isDeleted(id: string): boolean {
    return !this.snapshot.staged(id);
  }

  setting(protocol: string): LoginSetting | null {
    const setting = this.snapshot.list(AAA_SETTINGS).find((it) => it.protocolType.toUpperCase() === protocol);
    if (!setting) return null;
    const live = this.snapshot.isPartial || this.snapshot.hasLastJobFailed ? null : this.rule(setting, this.live());
    const staged = this.rule(setting, this.staged());
    return { live, staged: isDeepStrictEqual(live, staged) ? null : staged };
  }

  /** Null if the account may not see them. `hide` takes secrets out of a name, before it is put into quotes. */
  stagedChanges(hide: (text: string) => string): string[] | null {
    if (this.snapshot.isPartial) return null;
    return changesThatMayMatter(this.snapshot, this.ledger)
      .filter(isAaaChange)
      .map((change) => listChanges([{ ...change, name: hide(change.name) }]));
  }

  /** The servers and groups whose ids are not among `heldIds`. */
  unmanaged(heldIds: string[]): UnmanagedObject[] {
    const { snapshot } = this;
    const objects = [...snapshot.objects, ...snapshot.deletedObjects];
    const idsUsedBy = (id: string): string[] =>
      [this.staged(), this.live()]
        .flatMap((configuration) => Object.values(configuration.fieldsOf(id)).flatMap(referencesIn))
        .map((reference) => reference.id);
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

  private staged(): Configuration {
    return { fieldsOf: (id) => this.snapshot.staged(id) ?? {}, isOrderKnown: () => true };
  }

  private live(): Configuration {
    const { snapshot, ledger } = this;
    return {
      fieldsOf(id) {
        const object = snapshot.staged(id);
        if (!object) return snapshot.deletedObjects.find((deleted) => deleted.id === id) ?? {};
        const type = ledger.typeOf(object);
        return type ? valuesOf(snapshot, ledger, type, object).live.fields : snapshot.liveFields(object);
      },
      isOrderKnown: (groupId, serverIds) => isLiveOrderKnown(snapshot, ledger, groupId, serverIds),
    };
  }

  private rule(setting: WireObject, configuration: Configuration): LoginRule {
    const { identitySourceGroup, useLocal } = configuration.fieldsOf(setting.id);
    const [source] = referencesIn(identitySourceGroup);
    if (source && isLocalSource(source)) return { source: "", servers: [], isOrderKnown: true, localAdmin: "only" };

    const localAdmin = LOCAL_ADMIN.get(useLocal) ?? null;
    if (!source) return { source: null, servers: null, isOrderKnown: true, localAdmin };
    const members = this.membersOf(source, configuration);
    return {
      source: this.nameOf(source, configuration, setting.identitySourceGroup),
      servers: members?.map((member) => this.server(member, configuration)) ?? null,
      isOrderKnown: configuration.isOrderKnown(source.id, members?.map(({ id }) => id) ?? []),
      localAdmin,
    };
  }

  /** A setting can point at a group, straight at a server, or at a source that is not RADIUS, such as LDAP. */
  private membersOf(source: Reference, configuration: Configuration): Reference[] | undefined {
    const type = source.type.toLowerCase();
    if (type === SERVERS.type) return [source];
    if (type !== GROUPS.type) return [];
    const { radiusIdentitySources } = configuration.fieldsOf(source.id);
    return radiusIdentitySources === undefined ? undefined : referencesIn(radiusIdentitySources);
  }

  private server(reference: Reference, configuration: Configuration): NonNullable<LoginRule["servers"]>[number] {
    const { host, serverAuthenticationPort: port } = configuration.fieldsOf(reference.id);
    return {
      name: this.nameOf(reference, configuration),
      host: typeof host === "string" ? host : null,
      port: Number(port) || null,
    };
  }

  /** A snapshot has only RADIUS objects. For any other, a `stagedReference` to it gives the name, or else its type does. */
  private nameOf({ id, name, type }: Reference, configuration: Configuration, stagedReference?: unknown): string {
    const referredName = referencesIn(stagedReference).find((reference) => reference.id === id)?.name;
    const names = [configuration.fieldsOf(id).name, this.snapshot.staged(id)?.name, name, referredName];
    return names.find((it) => typeof it === "string") ?? type;
  }
}
