// Writes to standard output and standard error, which may be a terminal, a pipe, a file, or gone.
import { clearScreenDown, cursorTo, moveCursor } from "node:readline";
import { inert } from "./document";
import { wrap } from "./wrap";

export interface Screen {
  width: number;
  hasColour: boolean;
}

export const PLAIN: Screen = { width: Infinity, hasColour: false };

export function screenOf(stream: NodeJS.WriteStream): Screen {
  if (!stream.isTTY) return PLAIN;
  return { width: stream.columns || 80, hasColour: !process.env.NO_COLOR && process.env.TERM !== "dumb" };
}

/** The lines that stay at the bottom of the terminal, below all that is written meanwhile. */
let liveLines: string[] = [];

export function write(stream: NodeJS.WriteStream, text: string, newLiveLines = liveLines): void {
  if (liveLines.length > 0) {
    // The terminal may have echoed a ^C.
    cursorTo(process.stderr, 0);
    moveCursor(process.stderr, 0, -liveLines.length);
    clearScreenDown(process.stderr);
  }
  if (text) stream.write(text);
  liveLines = newLiveLines;
  if (liveLines.length > 0) process.stderr.write(`${liveLines.join("\n")}\n`);
}

/** Replaces the live lines. Each must fit the terminal. */
export function showLive(lines: string[]): void {
  write(process.stderr, "", lines);
}

/** A message as `stream` should get it. It keeps its line ends, and no other control character. */
export function fitted(message: string, stream: NodeJS.WriteStream): string {
  return wrap(message.split("\n").map(inert).join("\n"), screenOf(stream).width);
}

export function say(message: string, stream: NodeJS.WriteStream = process.stderr): void {
  write(stream, `${fitted(message, stream)}\n`);
}

export function warn(message: string): void {
  say(`warning: ${message}`);
}

/** Lets a command run to its usual end when its output has nowhere to go, as after `| head -1` or a hang-up. */
export function outliveClosedOutput(): void {
  let failure: string | undefined;
  process.stderr.on("error", () => undefined);
  process.stdout.on("error", ({ code, message }: NodeJS.ErrnoException) => {
    if (code !== "EPIPE") failure = code ?? message;
  });
  process.on("exit", () => {
    if (failure === undefined) return;
    say(`error: The output could not be written (${failure}).`);
    process.exitCode ||= 1;
  });
}
