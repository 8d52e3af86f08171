// `ftd-aaa report`: visits each firewall once, and says who can get in and who has.
import { writeFileSync } from "node:fs";
import { readFleet } from "../../project/members";
import { projectLayout } from "../../project/project-layout";
import type { Selection } from "../../project/stacks";
import { withLogout } from "../../output/signals";
import { checkEachStack } from "../verify/each-stack";
import { type ReportFile, type ReportFormat, requireWritable } from "./files";
import { FleetSurvey } from "./fleet-survey";
import { formatReport } from "./formats";
import type { Report } from "./model";
import { exitCodeOf } from "./status";

export interface ReportOptions extends Selection {
  format: ReportFormat;
  since: Date;
  save?: ReportFile[];
}

/** Resolves to whether it worked. A file that cannot be written must not cost the others. */
function saveAs(report: Report, { file, format }: ReportFile): boolean {
  try {
    writeFileSync(file, formatReport(report, format));
    console.error(`Saved ${file}.`);
    return true;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    console.error(`error: "${file}" could not be written (${code}). If another program has it open, close it there.`);
    return false;
  }
}

/** Prints and saves the report, and resolves to the exit code. */
export async function report(options: ReportOptions): Promise<number> {
  const { parallel, since, format, save = [] } = options;
  save.forEach(requireWritable);
  const startedAt = new Date().toISOString();
  const { members, holdings } = await readFleet(options);
  const survey = new FleetSurvey(process.env, since);
  const stacks = await withLogout(
    () => survey.close(),
    () =>
      checkEachStack(members, parallel, (member, reading) =>
        survey.reportOn(member, reading, holdings.describeHeldTwice(member.name)),
      ),
  );
  const firewalls = stacks.flatMap((stack) => stack.firewalls);
  const made: Report = { project: projectLayout().name, startedAt, since: since.toISOString(), firewalls };
  process.stdout.write(formatReport(made, format, process.stdout));
  const saved = save.map((file) => saveAs(made, file));
  return saved.includes(false) ? 1 : exitCodeOf(firewalls);
}
