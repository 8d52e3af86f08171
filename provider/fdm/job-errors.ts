import { z } from "zod";
import type { FdmClient } from "./client";
import { FdmError } from "./errors";
import { textOrEmpty } from "./replies";

export const JOB_ERRORS = {
  path: "operational/deploymenterrors",
  item: z.object({ cliErrorMessage: textOrEmpty, cliLines: z.array(textOrEmpty).catch([]) }),
};

const KEYWORD = String.raw`\b[\w-]*(?:key|key-string|password|passwd|passphrase|secret|community|md5)\b`;
/** A keyword, perhaps an encryption type, and a word that does not just go on with an English sentence. */
const KEYWORD_AND_VALUE = new RegExp(
  String.raw`(${KEYWORD}[ \t:=]+(?:\d[ \t]+)?)(?!(?:is|was|must|has|too|length|for|of|not|or|and|cannot|does)\b)\S+`,
  "gi",
);

/** What the device says of a failed job's commands. It may quote configuration, and with it anybody's keys. */
export async function readCliErrors(client: FdmClient, jobId: string, fromJob: string): Promise<string[]> {
  const path = `${JOB_ERRORS.path}/${encodeURIComponent(jobId)}`;
  const details = await client.getOnce(path, JOB_ERRORS.item).catch((error: unknown) => {
    if (!(error instanceof FdmError)) throw error;
  });
  return [fromJob, details?.cliErrorMessage ?? ""].map((message) => withoutKeys(message, details?.cliLines ?? []));
}

function withoutKeys(message: string, cliLines: string[]): string {
  const lines = cliLines.map((line) => line.trim()).filter((line) => line.includes(" "));
  const afterKeyword = new RegExp(`${KEYWORD}(.*)`, "i");
  const values = lines.flatMap((line) => afterKeyword.exec(line)?.[1]?.match(/\S{3,}/g) ?? []);
  const longestFirst = [...lines, ...values].sort((a, b) => b.length - a.length);
  return longestFirst
    .reduce((rest, text) => rest.replaceAll(text, "[hidden]"), message)
    .replace(KEYWORD_AND_VALUE, "$1[hidden]");
}
