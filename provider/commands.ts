// The commands that advice prints. Each names its stack, since Pulumi's selected stack may be another firewall's.

/** Without a stack, it is for the selected one. */
export function pulumiCommand(words: string, stack: string | undefined): string {
  return stack ? `pulumi ${words} --stack ${stack}` : `pulumi ${words}`;
}

/** For all stacks. `ftd-aaa` is installed in the project, and so is not on the PATH. */
export const ROLLOUT = "npx --no ftd-aaa rollout";

export function rolloutCommand(stacks: string[], ...options: string[]): string {
  return [ROLLOUT, "--stacks", stacks.join(","), ...options].join(" ");
}

export const AS_LOCAL_ADMIN = "--as-local-admin";
