// Says from a snapshot who decides on HTTPS and SSH logins: as it is live, and as it is staged.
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
import { changesIn, type Ledger, liveValues, whyNotKnown } from "../../provider/doors/state";
import type { LoginRule, LoginSetting, RadiusServer, Survey } from "./model";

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

export class LoginSettings {
  /** `show` makes a text from the firewall fit for the report. */
  constructor(
    private readonly snapshot: Snapshot,
    private readonly ledger: Ledger,
    private readonly show: (text: string) => string,
  ) {}

  describe(): Pick<Survey, "https" | "ssh" | "stagedChanges"> {
    return { https: this.setting("HTTPS"), ssh: this.setting("SSH"), stagedChanges: this.stagedChanges() };
  }

  /** FDM shows only staged values. They are known to be live only from its pending changes and its deployments. */
  whyLiveIsUnknown(): string | undefined {
    const outcome = "so it is not known whether the saved settings are live.";
    const reason = whyNotKnown(this.snapshot);
    if (reason === "may-not-read") return `The account may not read the pending changes, ${outcome}`;
    return reason && `The last deployment has failed or is still running, ${outcome}`;
  }

  private setting(protocol: string): LoginSetting | null {
    const setting = this.snapshot
      .list(AAA_SETTINGS)
      .find(({ protocolType }) => protocolType.toUpperCase() === protocol);
    if (!setting) return null;
    const live = this.whyLiveIsUnknown() ? null : this.rule(setting, this.live());
    const staged = this.rule(setting, this.staged());
    return { live, staged: isDeepStrictEqual(live, staged) ? null : staged };
  }

  private stagedChanges(): string[] | null {
    if (this.snapshot.isPartial) return null;
    return changesIn(this.snapshot, this.ledger)
      .filter((change) => isAaaChange(change) && !change.isUndone)
      .map((change) => this.show(listChanges([change])));
  }

  private staged(): Configuration {
    return { fieldsOf: (id) => this.snapshot.staged(id) ?? {}, isOrderKnown: () => true };
  }

  private live(): Configuration {
    const { snapshot, ledger } = this;
    return {
      fieldsOf(id) {
        const live = liveValues(snapshot, ledger, id);
        return (live.isKnown && live.values?.fields) || {};
      },
      isOrderKnown(groupId) {
        const live = liveValues(snapshot, ledger, groupId);
        return !live.isKnown || live.isOrderKnown;
      },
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

  private server(reference: Reference, configuration: Configuration): RadiusServer {
    const { host, serverAuthenticationPort: port } = configuration.fieldsOf(reference.id);
    return {
      name: this.nameOf(reference, configuration),
      host: typeof host === "string" ? this.show(host) : null,
      port: Number(port) || null,
    };
  }

  /** A snapshot has only RADIUS objects. For any other, a `stagedReference` to it gives the name, or else its type does. */
  private nameOf({ id, name, type }: Reference, configuration: Configuration, stagedReference?: unknown): string {
    const referredName = referencesIn(stagedReference).find((reference) => reference.id === id)?.name;
    const names = [configuration.fieldsOf(id).name, this.snapshot.staged(id)?.name, name, referredName];
    return this.show(names.find((it) => typeof it === "string") ?? type);
  }
}
