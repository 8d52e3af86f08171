// Fits text to a terminal's width. It breaks lines between words, fingerprints between bytes, and a command so that
// it can still be pasted. Any other word that is too long, such as a path, stays whole.
import { stripVTControlCharacters } from "node:util";
import stringWidth from "string-width";
import wrapAnsi from "wrap-ansi";

/** All up to the end of half a SHA-256 fingerprint and its separator, or else the rest. */
const PIECE = /.*?(?:[\dA-F]{2}[:,]){16}|.+/gi;
/** A line's bullet, its indentation, or its labels, which end in two spaces or more. Later lines begin below what follows. */
const LEAD = /^(?: *- |.{0,36} {2}(?=\S))?/;
/** A command stands on its own line, or ends a message after a colon. No full stop follows it. */
const COMMAND = /(?<=^ *|: )(?:export|pulumi|node|npx|npm|pnpm|yarn) (?:(?!: ).)*[^.]$/;
/** It leaves room for a variable's name and half a fingerprint. */
const MOST_COMMAND_INDENT = 6;
const SHELL_WORD = /(?:"[^"]*"|'[^']*'|\S)+/g;

/** The parts of a word that must each stay on one line. */
export function piecesOf(word: string): string[] {
  return word.match(PIECE) ?? [];
}

export function wrapWords(text: string, width: number): string[] {
  if (stringWidth(text) <= width) return [text];
  const breakable = text.replace(/\S+/g, (word) => (stringWidth(word) > width ? piecesOf(word).join(" ") : word));
  return wrapAnsi(breakable, Math.max(1, width)).split("\n");
}

/** A shell joins a line that ends in a backslash with the next one. Inside a word, that one cannot be indented. */
function wrapCommand(command: string, indent: string, width: number): string[] {
  const lines: string[] = [];
  let line = indent;
  for (const word of command.match(SHELL_WORD) ?? []) {
    for (const [index, piece] of piecesOf(word).entries()) {
      const isWordStart = index === 0;
      const longer = line === indent || !isWordStart ? line + piece : `${line} ${piece}`;
      if (line === indent || stringWidth(`${longer} \\`) <= width) line = longer;
      else {
        lines.push(isWordStart ? `${line} \\` : `${line}\\`);
        line = isWordStart ? `${indent}  ${piece}` : piece;
      }
    }
  }
  return [...lines, line];
}

function wrapLine(line: string, width: number): string[] {
  if (stringWidth(line) <= width) return [line];
  const indent = " ".repeat(LEAD.exec(stripVTControlCharacters(line))![0].length);
  const command = COMMAND.exec(line);
  if (command) {
    const before = line.slice(0, command.index).trimEnd();
    // The shells of Windows do not continue a line after a backslash.
    const lines = wrapCommand(
      command[0],
      indent.slice(0, MOST_COMMAND_INDENT),
      process.platform === "win32" ? Infinity : width,
    );
    return before ? [...wrapLine(before, width), ...lines] : lines;
  }
  // The labels may be coloured, so they are counted in words, and not in characters.
  const labels = stripVTControlCharacters(line).slice(0, indent.length).match(/\S+/g) ?? [];
  const lead = new RegExp(`^ *(?:\\S+ +){${labels.length}}`).exec(line)![0];
  return wrapWords(line.slice(lead.length), width - indent.length).map((it, at) => (at === 0 ? lead : indent) + it);
}

/** `width` is Infinity for a pipe or a file, where nothing is wrapped. */
export function wrap(text: string, width: number): string {
  if (width === Infinity) return text;
  return text
    .split("\n")
    .flatMap((line) => wrapLine(line, width))
    .join("\n");
}
