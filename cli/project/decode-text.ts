// Turns the bytes of a file that someone has saved into text.
import { isUtf8 } from "node:buffer";

export interface FileText {
  text: string;
  /** Whether the file is not Unicode and nobody said what else it is. It was then read as Windows-1252. */
  isGuessed: boolean;
}

/**
 * A byte order mark tells. Without one, UTF-16 shows by the zero byte beside each ASCII character. No library detects
 * the encoding here, since they go by statistics: in a short table, chardet takes an ñ for a ń, and misses UTF-16.
 */
function encodingOf(bytes: Buffer, chosen: string | undefined): string | undefined {
  const start = bytes.toString("hex", 0, 4);
  if (/^(fffe|..00..00)/.test(start)) return "utf-16le";
  if (/^(feff|00..00..)/.test(start)) return "utf-16be";
  if (start.startsWith("efbbbf")) return "utf-8";
  return chosen ?? (isUtf8(bytes) ? "utf-8" : undefined);
}

/** Nothing if the bytes are not valid in their encoding. `chosen` is for a file that does not show its own. */
export function decodeText(bytes: Buffer, chosen?: string): FileText | undefined {
  const known = encodingOf(bytes, chosen);
  const decoder = new TextDecoder(known ?? "windows-1252", { fatal: true });
  try {
    // Without `stream`, some releases of Node read Windows-1252 as Latin-1, which has no euro sign.
    return { text: decoder.decode(bytes, { stream: true }) + decoder.decode(), isGuessed: !known };
  } catch {
    return undefined;
  }
}
