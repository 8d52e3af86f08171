// Lets npm 12 install a project that has this package from git. Without the setting, it refuses with EALLOWGIT.
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { say } from "../../output/terminal";

const FILE = ".npmrc";
const SETTING = "allow-git=root";
const REASON = "# pulumi-ftd-aaa comes from git. This allows that for the packages in package.json only.";

/** As npm writes a git address into package.json. */
const FROM_GIT = /^(git[+:]|github:|gitlab:|bitbucket:|gist:)/;

/** `source` is what package.json gives for this package. The user's own lines stay, also one about git. */
export function allowInstallFromGit(source: string | undefined): void {
  if (!FROM_GIT.test(source ?? "")) return;
  const present = existsSync(FILE) ? readFileSync(FILE, "utf8") : "";
  if (/^\s*allow-git\s*=/m.test(present)) return;
  const lineEnd = present === "" || present.endsWith("\n") ? "" : "\n";
  appendFileSync(FILE, `${lineEnd}${REASON}\n${SETTING}\n`);
  say(`Added ${SETTING} to ${FILE}. Commit that file, since npm 12 needs it for each later install.`);
}
