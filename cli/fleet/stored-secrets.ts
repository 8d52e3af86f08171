import { z } from "zod";
import { SECRET } from "../../provider/doors/records";
import { isRecord, mapStrings } from "./json-values";

/** How `stack export --show-secrets` marks a secret. */
const sealed = z.object({
  "4dabf18193072939515e22adb298388d": z.literal("1b47061264138c4ac30d75fd1eb44270"),
  plaintext: z.string(),
});

const HIDDEN = "[secret]";
const STAND_INS = [HIDDEN, SECRET];
const SECRET_FIELD = /^(password|secret\w*)$/;

/** The engine leaves shorter secrets in its messages too: hiding them would garble every word. */
const MIN_LENGTH = 3;

/** The engine hides secrets in what a provider says. Without an engine, this class does. */
export class StoredSecrets {
  private readonly known = new Set<string>();

  add(secret: unknown): void {
    if (typeof secret !== "string" || secret.length < MIN_LENGTH) return;
    this.known.add(secret).add(JSON.stringify(secret).slice(1, -1));
  }

  /**
   * `value` as the engine would hand it to a provider. A secret object, such as `device`, also holds addresses and
   * names that a report needs, so only its passwords and keys are noted.
   */
  unseal(value: unknown, field = ""): unknown {
    if (Array.isArray(value)) return value.map((item) => this.unseal(item));
    if (SECRET_FIELD.test(field)) this.add(value);
    if (!isRecord(value)) return value;
    if (!("plaintext" in value && sealed.safeParse(value).success)) {
      return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, this.unseal(item, name)]));
    }
    const content = parsePlaintext(String(value.plaintext));
    this.add(content);
    return this.unseal(content, field);
  }

  /** `value` with each secret replaced, at any depth. */
  hide<T>(value: T): T {
    // A key may be the word "secret", which is also in what stands for a secret.
    const longestFirst = [...this.known, ...STAND_INS].sort((a, b) => b.length - a.length);
    const pattern = new RegExp(longestFirst.map((text) => text.replace(/[^\w]/g, "\\$&")).join("|"), "g");
    return mapStrings(value, (text) => text.replace(pattern, (it) => (STAND_INS.includes(it) ? it : HIDDEN)));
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
