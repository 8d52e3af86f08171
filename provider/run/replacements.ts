import { z } from "zod";

const storedResource = z.object({
  urn: z.string(),
  id: z.string(),
  /** A look-up. */
  external: z.boolean().optional(),
  outputs: z.record(z.string(), z.unknown()),
});

/**
 * The engine shows a replacement to the provider as a new resource, and with `--replace` it does not even compare the
 * old one. So this works out which new resources of a run are replacements, on whichever firewall.
 */
export class Replacements {
  private readonly toCreate = new Set<string>();
  private readonly ownObjects = new Map<string, string>();
  private stored?: Promise<z.infer<typeof storedResource>[] | undefined>;
  private isStateUnreadable = false;

  constructor(private readonly readState: () => Promise<unknown[]> = async () => []) {}

  noteNew(urn: string): void {
    this.toCreate.add(urn);
  }

  noteCreated(urn: string): void {
    this.toCreate.delete(urn);
  }

  /** Deletes come last, unless `deleteBeforeReplace` is at work. */
  isDeletedFirst(urn: string): boolean {
    return this.toCreate.has(urn);
  }

  noteOwnObject(urn: string, id: string): void {
    this.ownObjects.set(urn, id);
  }

  /**
   * Learns whether the state has the object under this URN, with `output` among its outputs. That costs a run of the
   * CLI, so it is for when the answer decides on a refusal.
   */
  async lookInState(urn: string, id: string, output?: string): Promise<void> {
    const all = await (this.stored ??= this.readState().then(
      (resources) => resources.flatMap((it) => storedResource.safeParse(it).data ?? []),
      () => undefined,
    ));
    this.isStateUnreadable = !all;
    if (!all) this.stored = undefined;
    const own = all?.filter((it) => it.urn === urn && it.id === id && !it.external) ?? [];
    if (own.some(({ outputs }) => !output || Object.values(outputs).includes(output))) this.noteOwnObject(urn, id);
  }

  isOwnObject(urn: string, id: string): boolean {
    return this.ownObjects.get(urn) === id;
  }

  get mayBeUnnoticed(): boolean {
    return this.isStateUnreadable;
  }
}
