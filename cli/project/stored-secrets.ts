import { z } from "zod";
import { Secrets } from "../../provider/doors/records";
import { isRecord, mapStrings } from "./json-values";

/** How `stack export --show-secrets` marks a secret. */
const sealed = z.object({
  "4dabf18193072939515e22adb298388d": z.literal("1b47061264138c4ac30d75fd1eb44270"),
  plaintext: z.string(),
});

/** The secrets in a stack's state and config. The engine hides those in what a provider says, but here there is none. */
export class StoredSecrets extends Secrets {
  /**
   * `value` as the engine would hand it to a provider. A secret object, such as `device`, also holds addresses and
   * names that a report needs, so only its passwords and keys are noted.
   */
  unseal(value: unknown): unknown {
    const opened = this.open(value);
    this.addFieldsOf(opened);
    return opened;
  }

  /** `value` with each secret hidden, at any depth. */
  hideIn<T>(value: T): T {
    return mapStrings(value, (text) => this.hide(text));
  }

  private open(value: unknown): unknown {
    if (Array.isArray(value)) return value.map((item) => this.open(item));
    if (!isRecord(value)) return value;
    if (!("plaintext" in value && sealed.safeParse(value).success)) {
      return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, this.open(item)]));
    }
    const content = parsePlaintext(String(value.plaintext));
    this.add(content);
    return this.open(content);
  }
}

function parsePlaintext(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // The parser's own message quotes the text.
    throw new Error("A secret in the stack's state is damaged. Restore the state from a backup.");
  }
}
