import { asMarkdown } from "../../cli/output/markdown";
import { asJson, type Format, type Result } from "../../cli/output/print";
import { asText } from "../../cli/output/text";

/** What a command would print into a pipe, without the last line end. */
export function rendered(result: Result, format: Format = "table"): string {
  if (format === "json") return asJson(result.json());
  return format === "markdown" ? asMarkdown(result.document()) : asText(result.document().blocks);
}

/** A rollout's progress that shows nothing. */
export const NO_DISPLAY = { track: <T>(_: string, work: Promise<T>) => work, enter: () => undefined };

/** Options for Node that make a command take its output for a terminal of this width. */
export function asIfOnTerminal(columns: number): string[] {
  const pretend = `for (const it of [process.stdout, process.stderr]) Object.assign(it, { isTTY: true, columns: ${columns} })`;
  return ["--import", `data:text/javascript,${pretend}`];
}
