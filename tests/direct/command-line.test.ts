import { engineCommand, fromProc, fromPs, parseCommand } from "../../provider/engine/command-line";
import { start, until } from "../support/project";

const exact = { program: "/opt/pulumi", folder: "/project" };
const parse = (...args: string[]) => parseCommand({ args: ["pulumi", ...args], exact });

test.each([
  ["refresh", undefined],
  ["refresh -s a", "a"],
  ["refresh -sa", "a"],
  ["refresh -s=a", "a"],
  ["destroy -yfs org/project/a", "org/project/a"],
  ["-C infra --color never up --refresh --stack a", "a"],
  ["dn --stack=b --stack=a", "a"],
  ["refresh -m -sb", undefined],
  ["refresh -mstack", undefined],
])("the stack of pulumi %s is %s", (line, stack) => {
  expect(parse(...line.split(" "))).toMatchObject({ ...exact, stack, isRepeatable: true });
});

test.each([
  ["--run-program", true],
  ["--run-program=true", true],
  ["--run-program=false", false],
])("%s runs the program: %s", (flag, hasRunProgram) => {
  expect(parse("destroy", flag)).toMatchObject({ hasRunProgram });
});

test("a command is not repeated if its config cannot be told from its arguments", () => {
  expect(parse("refresh", "--override-env", "a=b")).toMatchObject({ isRepeatable: false });
  expect(parseCommand({ args: "pulumi refresh --config-file site a.yaml".split(" ") })?.isRepeatable).toBe(false);
  expect(parse("something-else", "-s", "a")).toBeUndefined();
});

test.each([["ps", fromPs], ...(process.platform === "linux" ? [["/proc", fromProc] as const] : [])])(
  "%s finds the engine above the launchers",
  async (_name, describe) => {
    const launcher = `sh -c 'echo $$; sleep 60; exit' launcher 127.0.0.1:1; exit`;
    const engine = start("sh", ["-c", 'eval "$LAUNCHER"', "refresh", "-s", "a"], {
      env: { ...process.env, LAUNCHER: launcher },
    });
    await until(() => engine.seen.stdout);
    expect(engineCommand("127.0.0.1:1", describe, Number(engine.seen.stdout))).toMatchObject({ stack: "a" });
    expect(engineCommand("127.0.0.1:1", describe, 0)).toBeUndefined();
  },
);
