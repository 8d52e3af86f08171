// What the heading of a table's column stands for, however it is spelled.

/** The headings that mean the same in each table, with their other names. */
const STANDARD_NAMES = {
  stack: ["name", "stack name"],
  endpoint: ["address", "IP address", "IP", "host", "management address", "management IP"],
  username: ["user"],
  password: ["passwd", "pwd"],
  newPassword: ["new passwd", "new pwd"],
  fingerprint: ["SHA-256 fingerprint"],
  haPeer: [],
} satisfies Record<string, string[]>;

export type StandardName = keyof typeof STANDARD_NAMES;

/** The same for all spellings of a name: "HA peer", "ha_peer" and "haPeer". */
export function folded(name: string): string {
  return name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}

export function standardName(heading: string): StandardName | undefined {
  const plain = folded(heading.replace(/^\s*ftd:/i, ""));
  const names = Object.keys(STANDARD_NAMES) as StandardName[];
  return names.find((name) => [name, ...STANDARD_NAMES[name]].map(folded).includes(plain));
}

/** Such as `"stack" (or name, stack name)`. */
export function describeName(name: StandardName): string {
  return `"${name}" (or ${STANDARD_NAMES[name].join(", ")})`;
}

export function speaksOfSecret(name: string): boolean {
  return /pass|pwd|pw$|psk|key|secret|token|credential|kennwort/.test(folded(name));
}
