// A failed `pulumi` command keeps its cause. A shell script stands in for Pulumi.
import * as fs from "node:fs";
import * as os from "node:os";
import { runPulumi } from "../../cli/project/pulumi";
import { afterTest } from "../support/cleanup";

function failureOf(script: string | undefined, input?: string): Promise<string> {
  const folder = fs.mkdtempSync(`${os.tmpdir()}/ftd-aaa-`);
  afterTest(() => fs.rmSync(folder, { recursive: true }));
  if (script) fs.writeFileSync(`${folder}/pulumi`, `#!/bin/sh\n${script}`, { mode: 0o755 });
  return runPulumi(["config", "set", "--stack=fw1"], { env: { PATH: folder }, input }).catch(({ message }) => message);
}

test.each([
  [
    "a cause on a later line",
    "printf 'warning: old\\nerror: saving config:\\n  no space left on device\\n' >&2; exit 255",
    "pulumi config set failed: saving config:\n  no space left on device",
  ],
  [
    "a cause in a frame",
    "printf 'error: \\n=====\\nUpgrade the state.\\n=====\\n' >&2; exit 1",
    "pulumi config set failed: Upgrade the state.",
  ],
  ["a crash", "echo 'panic: out of memory' >&2; exit 2", "pulumi config set failed: panic: out of memory"],
  ["an exit code alone", "exit 3", "pulumi config ended with exit code 3."],
  ["a signal", "kill -KILL $$", "pulumi config ended with SIGKILL."],
  ["a missing command", undefined, "The pulumi command does not run; is it on PATH?"],
])("the error tells of %s", async (_, script, message) => {
  expect(await failureOf(script)).toBe(message);
});

test("the error has neither the secret that was sent nor the standard output", async () => {
  const script = 'read secret; echo "shown secrets"; echo "error: bad value $secret" >&2; exit 1';

  expect(await failureOf(script, "hunter2")).toBe("pulumi config set failed: bad value [secret]");
});
