import { isDeepStrictEqual } from "node:util";
import type { Behaviour } from "./behaviour";
import { ADMIN_ID, type Entity, factoryEntities, referencesIn, USER } from "./entities";

/** Entities by id. An entity is never changed in place, so a copy of the map is a snapshot. */
export type Snapshot = Map<string, Entity>;

export interface Change {
  before?: Entity;
  after?: Entity;
}

export function sameContent(a: Entity, b: Entity): boolean {
  return isDeepStrictEqual({ ...a, version: "" }, { ...b, version: "" });
}

/** The staged and the running configuration, and what lies between them. */
export class Configuration {
  staged: Snapshot = new Map();
  running: Snapshot = new Map();
  /** What pending changes are measured from: the running configuration, unless a failed job cleared the list. */
  private baseline: Snapshot = new Map();

  constructor(private readonly behaviour: Behaviour) {
    this.reset();
  }

  reset(): void {
    this.load(new Map(factoryEntities().map((entity) => [entity.id, entity])));
  }

  /** Makes `snapshot` the whole configuration, with nothing pending. */
  load(snapshot: Snapshot): void {
    this.staged = new Map(snapshot);
    this.activate(snapshot);
  }

  activate(snapshot: Snapshot): void {
    this.running = new Map(snapshot);
    this.forgetPending(snapshot);
  }

  forgetPending(snapshot: Snapshot): void {
    this.baseline = new Map(snapshot);
  }

  ofType(type: string): Entity[] {
    return [...this.staged.values()].filter((entity) => entity.type === type);
  }

  referrers(id: string): Entity[] {
    return [...this.staged.values()].filter((entity) =>
      Object.values(entity).some((value) => referencesIn(value).some((reference) => reference.id === id)),
    );
  }

  changes(): Change[] {
    const ids = new Set([...this.baseline.keys(), ...this.staged.keys()]);
    return [...ids]
      .map((id) => ({ before: this.baseline.get(id), after: this.staged.get(id) }))
      .filter(({ before, after }) => {
        if (before === after || (after?.type === USER && !this.behaviour.usersArePending)) return false;
        const isNewPassword = after?.id === ADMIN_ID && after.password !== before?.password;
        if (isNewPassword && !this.behaviour.adminPasswordIsPending) return false;
        return !before || !after || this.behaviour.undoneEditStaysPending || !sameContent(before, after);
      });
  }
}
