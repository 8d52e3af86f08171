const MAX_LENGTH = 600;

/** Text from a device on one line, without control characters or the markup that Pulumi turns into colours. */
export function printable(text: string): string {
  const clean = text.replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]+/gu, " ").replaceAll("<{%", "<{ %");
  return clean.length > MAX_LENGTH ? `${clean.slice(0, MAX_LENGTH).replace(/\p{Cs}$/u, "")}...` : clean;
}

/** A value as JSON that is safe to print. */
export function quoted(value: unknown): string {
  return JSON.stringify(value ?? null, (_key, item: unknown) => (typeof item === "string" ? printable(item) : item));
}

/** The passwords, keys and tokens of a run, so that a device which repeats one does not get it printed. */
export class Secrets {
  private readonly known = new Set<string>();

  add(...secrets: unknown[]): void {
    for (const secret of secrets) {
      if (typeof secret === "string" && secret) this.known.add(secret).add(JSON.stringify(secret).slice(1, -1));
    }
  }

  /** `text` without any secret, and printable. */
  scrub(text: string): string {
    const longestFirst = [...this.known].sort((a, b) => b.length - a.length);
    return printable(longestFirst.reduce((rest, secret) => rest.replaceAll(secret, "[secret]"), text)).trim();
  }
}
