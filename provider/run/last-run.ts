// The engine tells a resource only its own state, and Deploy's comes last. What became of the stack's last run is
// needed before that, so it is read from an export of the stack, and only where an object looks as if it was put back.
import { z } from "zod";
import type { PutBack } from "./edits";

const putBack = z.array(z.object({ id: z.string(), version: z.string() })).catch([]);
const covers = z.array(z.object({ id: z.string().catch(""), revision: z.string().catch("") })).catch([]);
const memo = z.object({
  applied: z.object({ secretKey: z.string().optional() }),
  notes: z.object({ owed: z.unknown().optional(), putBack }),
});

/** A secret that could not be opened is as good as missing. */
const storedResource = z.object({
  id: z.string(),
  initErrors: z.array(z.unknown()).nullish(),
  outputs: z.object({
    __ftd: z.object({ covers }),
    __memo: memo.optional().catch(undefined),
    __putBack: putBack,
    __revision: z.string().catch(""),
  }),
});
type StoredResource = z.infer<typeof storedResource>;

/** What the stack's state says of its last run. Where it cannot be read, every answer is no. */
export class LastRun {
  private resources?: Promise<StoredResource[]>;

  constructor(private readonly read: () => Promise<unknown[]> = async () => []) {}

  /** Whether a failed run left this very version behind. */
  async hasPutBack({ id, version }: PutBack): Promise<boolean> {
    return (await this.putBackVersions(id)).includes(version);
  }

  /** Whether a failed run put the object back, and someone has edited it since. */
  async hasPutBackOther({ id, version }: PutBack): Promise<boolean> {
    const versions = await this.putBackVersions(id);
    return versions.length > 0 && !versions.includes(version);
  }

  /** Whether a resource of the stack wrote this very version. */
  async hasWritten({ id, version }: PutBack): Promise<boolean> {
    return (await this.load()).some((it) => it.id === id && it.outputs.__revision === version);
  }

  /** Whether the object may be as a failed run left it: its `Deploy` did not finish, and names no other version. */
  async mayHavePutBack(object: PutBack): Promise<boolean> {
    const versions = await this.putBackVersions(object.id);
    return versions.length > 0 ? versions.includes(object.version) : this.isUnfinished(object.id);
  }

  /** Whether the `Deploy` that covers the object failed, or never came to a write that it covers. */
  async isUnfinished(objectId: string): Promise<boolean> {
    const all = await this.load();
    const isOutdated = ({ id, revision }: { id: string; revision: string }): boolean =>
      all.some((it) => it.id === id && it.outputs.__revision !== revision);
    return all.some(
      ({ initErrors, outputs: { __ftd, __memo } }) =>
        __ftd.covers.some(({ id }) => id === objectId) &&
        (Boolean(initErrors?.length || __memo?.notes.owed) || __ftd.covers.some(isOutdated)),
    );
  }

  /** The key that the stack last gave a server, which the program may have dropped since. */
  async secretOf(id: string): Promise<string | undefined> {
    return (await this.load()).find((it) => it.id === id)?.outputs.__memo?.applied.secretKey;
  }

  private async putBackVersions(id: string): Promise<string[]> {
    const all = (await this.load()).flatMap(({ outputs }) => [outputs.__putBack, outputs.__memo?.notes.putBack ?? []]);
    return all.flat().flatMap((it) => (it.id === id ? it.version : []));
  }

  private load(): Promise<StoredResource[]> {
    return (this.resources ??= this.read().then(
      (resources) => resources.flatMap((it) => storedResource.safeParse(it).data ?? []),
      () => {
        this.resources = undefined;
        return [];
      },
    ));
  }
}
