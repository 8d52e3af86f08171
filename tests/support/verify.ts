import { asJson, exitCode, layOut } from "../../cli/commands/verify";
import { asMarkdown } from "../../cli/output/markdown";
import { asText } from "../../cli/output/text";
import type { Backlog } from "../../cli/project/backlog";
import { Holdings } from "../../cli/project/holdings";
import { StoredSecrets } from "../../cli/project/stored-stack";
import { compareStack } from "../../cli/survey/state-comparison";
import { type Parts, type StackSurvey, surveyStack } from "../../cli/survey/survey";
import { Visits } from "../../cli/survey/visit";
import type { DirectStack } from "./direct-stack";

/** What `pulumi stack export` and `pulumi config` would give. The stack's variables are its own, as from ESC. */
export function storedStack({ state, config, env, backlog }: DirectStack & { backlog?: Backlog }, name = "stack") {
  const secrets = new StoredSecrets();
  secrets.addFieldsOf(state);
  const variables = env as Record<string, string>;
  return { name, resources: structuredClone(state) as any[], config, variables, secrets, ...backlog };
}

/** What `drift --from-state` finds. Stacks that share `visits` are compared by one command. */
export const compareWithState = (stack: DirectStack, visits = new Visits(stack.pace)) =>
  compareStack(storedStack(stack), visits, {});

/** Surveys stacks "fw1" and so on, all at once. */
export function survey(stacks: DirectStack[], parts: Parts, localAdminPassword?: string) {
  const context = { visits: new Visits(stacks[0].pace), holdings: new Holdings(), parts, env: {} };
  const members = stacks.map((stack, index) => {
    const name = `fw${index + 1}`;
    return { name, state: { ...storedStack(stack, name), localAdminPassword } };
  });
  for (const { name, state } of members) context.holdings.noteState(name, state.resources);
  return Promise.all(members.map((member) => surveyStack(member, Promise.resolve(member.state), context)));
}

/** `first` is the first stack's part of the JSON report. */
export const verify = async (...stacks: DirectStack[]) => verifyReport(await survey(stacks, {}));

export function verifyReport(surveys: StackSurvey[]) {
  const json = JSON.stringify(asJson(surveys));
  const [table, markdown] = [asText(layOut(surveys).blocks), asMarkdown(layOut(surveys))];
  const report = JSON.parse(json);
  const statuses: string[] = report.stacks.map(({ status }: any) => status);
  return { ...report, statuses, first: report.stacks[0], code: exitCode(surveys), json, table, markdown };
}
