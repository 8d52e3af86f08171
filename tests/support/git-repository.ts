import { ROOT } from "../../tools/sandbox";
import { start, succeeds } from "./project";

/** Makes a repository in `folder` of the checkout's files as they are now, committed or not. Gives npm's address of it. */
export async function gitAddressOfCheckout(folder: string): Promise<string> {
  const git = (...args: string[]) => succeeds(start("git", ["--git-dir", `${folder}/repo.git`, ...args]));
  await git("init", "--bare");
  await git("--work-tree", ROOT, "add", "--all");
  await git("--work-tree", ROOT, "-c", "user.name=test", "-c", "user.email=test@example.net", "commit", "-m", "test");
  return `git+file://${folder}/repo.git#${(await git("rev-parse", "HEAD")).trim()}`;
}
