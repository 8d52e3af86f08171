// `ftd-aaa simulate`, and the commands that one types into it to act as a colleague.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { act } from "../../cli/commands/simulate/colleague";
import { startSite } from "../../simulator";
import { afterTest } from "../support/cleanup";
import { DirectStack, failure } from "../support/direct-stack";
import { cli } from "../support/doctor";
import { aaa } from "../support/programs";
import { CLI, succeeds, until } from "../support/project";
import { configureByHand, HOST, KEY, RW_USER, SECOND_HOST, sourceOf } from "../support/site";

/** Starts `ftd-aaa simulate` with an open standard input. `type` resolves to the answer to one line. */
async function simulate() {
  const child = spawn(process.execPath, [CLI, "simulate", "--deployment-seconds", "0"]);
  afterTest(() => child.kill("SIGKILL"));
  const seen = { stdout: "", stderr: "" };
  child.stdout.on("data", (chunk) => (seen.stdout += chunk));
  child.stderr.on("data", (chunk) => (seen.stderr += chunk));
  await until(() => seen.stderr.includes("Ctrl-C") && seen.stdout.endsWith("\n"));
  const env = Object.fromEntries([...seen.stdout.matchAll(/^export (\w+)=(.+)$/gm)].map((match) => match.slice(1)));
  const type = async (line: string) => {
    seen.stderr = "";
    child.stdin.write(`${line}\n`);
    await until(() => seen.stderr.endsWith("\n"));
    return seen.stderr;
  };
  return { child, seen, type, stack: new DirectStack(env) };
}

test("what is typed into simulate is a colleague's work, which a stack then meets", async () => {
  const { child, seen, type, stack } = await simulate();
  expect(await type(`login ${RW_USER.username}`)).toContain("refused");
  await stack.up(aaa());
  expect(await type(`login ${RW_USER.username}`)).toContain("ROLE_READ_WRITE");

  expect(await type("edit s1 timeout=30")).toContain('Staged the edit of "s1"');
  expect(await type("deploy")).toContain("Pending changes: 0");
  expect(await stack.preview(aaa())).toMatchObject({ s1: "update" });
  expect(stack.warnings.join()).toMatch(/timeout.*30/);

  await type("stage");
  expect(await type("show")).toMatch(/accessrule +guest-wifi +pending/);
  expect(await failure(stack.up(aaa()))).toContain('accessrule "guest-wifi"');
  await type("discard");
  await stack.up(aaa());
  expect(await type("show s1")).toMatch(/timeout +10/);

  child.kill("SIGINT");
  expect((await once(child, "close"))[0]).toBe(0);
  expect(seen.stdout).toMatch(/^(export FTD_\w+=\S+\n){4}$/);
});

test("simulate goes on serving after its standard input has ended", async () => {
  const { child, seen, stack } = await simulate();
  child.stdin.end("stage last-line");
  await until(() => seen.stderr.includes("last-line"));
  expect(await failure(stack.up(aaa()))).toContain("last-line");
  expect(child.exitCode).toBeNull();
});

test("a firewall that is set up by hand can be imported, and each RADIUS server fails and recovers alone", async () => {
  const { type, stack } = await simulate();
  const logIn = () => type(`login ${RW_USER.username}`);
  expect(await type("setup")).toContain("ftd-aaa import");
  const program = await succeeds(cli(["import"], stack.env));
  expect(program).toMatch(new RegExp(`${HOST}.*${SECOND_HOST}.*HttpsAaaSetting`, "s"));

  await type(`key ${HOST} changed`);
  expect(await logIn()).toContain("ROLE_READ_WRITE");
  await type("stop radius-2");
  expect(await type("radius")).toMatch(new RegExp(`${HOST} +running +changed\n +${SECOND_HOST} +stopped +${KEY}`));
  expect(await logIn()).toContain("refused");
  await type(`start ${SECOND_HOST}`);
  expect(await logIn()).toContain("ROLE_READ_WRITE");
});

async function colleague() {
  const started = await startSite({ radiusWaitMs: 40 });
  afterTest(started.stop);
  configureByHand(started.firewall);
  return { device: started.firewall, type: (line: string) => act(started, line) };
}

test("an edit keeps each field's type, takes objects by name, and is in the audit log", async () => {
  const { device, type } = await colleague();
  await type('edit by-hand-server serverSecretKey=12345 description="two words" useRoutingToSelectInterface=false');
  expect(device.staged("by-hand-server")).toMatchObject({
    serverSecretKey: "12345",
    description: "two words",
    useRoutingToSelectInterface: false,
  });
  await type("edit HTTPS identitySourceGroup=LocalIdentitySource useLocal=NOT_APPLICABLE");
  await type("stage dmz");
  await type("deploy");
  expect(sourceOf(device, "HTTPS")).toBe("LocalIdentitySource");
  expect(device.audit.map(({ userName, entityName }) => `${userName} ${entityName}`)).toEqual([
    "colleague by-hand-server",
    "colleague HTTPS",
    "colleague dmz",
  ]);
});

test.each([
  ["constructor", /no command "constructor".*help/],
  ["help", /show.*edit.*stage.*deploy.*login/s],
  ["edit by-hand", /^Usage: edit <name>/],
  ["edit nothing timeout=1", /no object "nothing"/],
  ["edit by-hand-server port=1", /has the fields .*serverAuthenticationPort/],
  ["edit by-hand-server timeout=soon", /timeout takes a value such as 10/],
  ["edit by-hand-server timeout=999", /refuses that .*timeout is not valid/],
  ["edit by-hand-server timeout=10", /changes nothing/],
  ["show by-hand", /radiusIdentitySources +by-hand-server/],
  ["stage by-hand", /is taken/],
  ["setup", /has RADIUS objects already/],
  ["stop 192.0.2.9", /No RADIUS server is at "192.0.2.9".*172.16.246.220, 172.16.246.221/],
  ["key by-hand new", /No RADIUS server is at "by-hand"/],
  [`key ${HOST} ""`, /must not be empty/],
  ["login nobody", /no account "nobody"/],
  [`login ${RW_USER.username} wrong`, /refused/],
])("%s is answered, and stages nothing", async (line, answer) => {
  const { device, type } = await colleague();
  expect([await type(line), device.pending, device.logins]).toEqual([expect.stringMatching(answer), [], []]);
});
