import { RunFolder, readLines } from "../../cli/project/run-folder";
import { addError, addRecord, emptyReport } from "../../cli/project/stack-report";
import { RECORDS_FILE, runRecord } from "../../provider/report/records";
import type { DirectStack } from "./direct-stack";

/** Runs a stack without the engine, and gives the provider's records, and what `ftd-aaa` makes of the run. */
export async function recorded(stack: DirectStack, action: "preview" | "up", program: () => any) {
  const report = emptyReport();
  const folder = new RunFolder();
  stack.env[RECORDS_FILE] = folder.records;
  const steps = await stack[action](program).catch((error) => {
    addError(report, error.message);
    return {};
  });
  const { items: records, isWhole } = readLines(folder.records, runRecord);
  folder.remove();
  delete stack.env[RECORDS_FILE];
  expect(isWhole).toBe(true);
  for (const record of records) addRecord(report, record);
  const urns = [...stack.state, ...records, ...stack.messages].map(({ urn }) => urn);
  for (const [name, operation] of Object.entries(steps)) {
    report.changes.push({ urn: urns.find((urn) => urn.endsWith(`::${name}`))!, operation });
  }
  return { records, report };
}

export const reportOf = async (...run: Parameters<typeof recorded>) => (await recorded(...run)).report;
