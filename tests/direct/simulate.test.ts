// `ftd-aaa simulate`, and the commands that one types into it to act as a colleague.
import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { Lab } from "../../cli/commands/simulate/lab";
import { saveTable, tableOf } from "../../cli/commands/simulate/table";
import { act } from "../../cli/commands/simulate/typed-commands";
import { afterTest } from "../support/cleanup";
import { DirectStack, failure } from "../support/direct-stack";
import { cli } from "../support/doctor";
import { aaa } from "../support/programs";
import { CLI, succeeds, until } from "../support/project";
import { listen } from "../support/servers";
import { configureByHand, HOST, KEY, roleOf, RW_USER, SECOND_HOST, sourceOf } from "../support/site";

/** Starts `ftd-aaa simulate` with an open standard input. `type` resolves to the answer to one line. */
async function simulate(...options: string[]) {
  const child = spawn(process.execPath, [CLI, "simulate", "--deployment-seconds", "0", ...options]);
  afterTest(() => child.kill("SIGKILL"));
  const seen = { stdout: "", stderr: "" };
  child.stdout.on("data", (chunk) => (seen.stdout += chunk));
  child.stderr.on("data", (chunk) => (seen.stderr += chunk));
  await until(() => seen.stderr.includes("Ctrl-C") && (options.includes("--table") || seen.stdout.endsWith("\n")));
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

async function labOf(count: number) {
  const lab = new Lab();
  afterTest(() => lab.stop());
  for (const host of [HOST, SECOND_HOST]) await lab.addServer(host, KEY);
  for (let index = 0; index < count; index++) await lab.addFirewall(undefined, 2);
  return { lab, devices: [...lab.firewalls.values()], type: (line: string) => act(lab, line) };
}

async function colleague() {
  const { devices, type } = await labOf(1);
  configureByHand(devices[0]);
  return { device: devices[0], type };
}

function newFile(name = "firewalls.csv") {
  const folder = fs.mkdtempSync(join(tmpdir(), "simulate-"));
  afterTest(() => fs.rmSync(folder, { recursive: true }));
  return join(folder, name);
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
  ["fw2 stage", /no firewall "fw2"/],
  ["stage fw1", /Name the firewalls first/],
  ["fw1 fw2 stage", /separated by commas/],
  [`fw1 stop ${HOST}`, /Type it without fw1/],
  ["account svc pw owner", /role must be one of admin, read-write, read-only/],
  ["account svc", /^Usage: account/],
  [`server ${HOST}`, /already/],
  ["server all", /"all" is no address/],
  ["# a comment", /^$/],
  ["login nobody", /no account "nobody"/],
  [`login ${RW_USER.username} wrong`, /refused/],
])("%s is answered, and stages nothing", async (line, answer) => {
  const { device, type } = await colleague();
  expect([await type(line), device.pending, device.logins]).toEqual([expect.stringMatching(answer), [], []]);
});

describe("a fleet", () => {
  test("a command is for the firewalls that are named before it, or else for all", async () => {
    const { devices, type } = await labOf(3);
    const pending = () => devices.map((device) => device.pending.length);
    expect(await type("fw1,fw3 stage")).toBe('fw1, fw3: Staged the access rule "guest-wifi". Pending changes: 1.');
    expect(pending()).toEqual([1, 0, 1]);
    expect(await type("all stage")).toMatch(/^fw1, fw3: The name .* is taken.*\nfw2: Staged/);
    await type("discard");
    expect(pending()).toEqual([0, 0, 0]);
  });

  test("a list with one unknown name changes none of the others", async () => {
    const { lab, devices, type } = await labOf(2);
    await type("fw1,fw7 stage");
    await type(`stop ${HOST},192.0.2.9`);
    expect(devices[0].pending).toEqual([]);
    expect(lab.servers.get(HOST)!.isAnswering).toBe(true);
  });

  test("all firewalls share the accounts and the servers, also those that come later", async () => {
    const { devices, type } = await labOf(2);
    const roles = (password: string) => Promise.all(devices.map((it) => roleOf(it, { username: "svc", password })));
    await type("setup");
    await type("account svc first read-write");
    expect(await roles("first")).toEqual(["ROLE_READ_WRITE", "ROLE_READ_WRITE"]);

    await type("server 192.0.2.20,192.0.2.21 other-key");
    await type(`edit ${HOST} host=192.0.2.20 serverSecretKey=other-key`);
    await type("deploy");
    await type(`stop ${HOST},${SECOND_HOST}`);
    expect(await roles("first")).toEqual(["ROLE_READ_WRITE", "ROLE_READ_WRITE"]);

    await type('account svc "second one"');
    expect(await roles("first")).toEqual([undefined, undefined]);
    expect(await roles("second one")).toEqual(["ROLE_READ_WRITE", "ROLE_READ_WRITE"]);
    await type("key all newest");
    expect((await type("radius")).match(/newest/g)).toHaveLength(4);
  });

  test("a firewall that was offline comes back at its address, with its configuration", async () => {
    const { devices, type } = await labOf(2);
    const [away, other] = devices.map((device) => new DirectStack(device.env));
    await away.up(aaa());
    await type("fw1 offline");
    expect(await type("firewalls")).toMatch(/fw1 +\S+ +offline.*\n +fw2 +\S+ +online/);
    expect(await failure(away.preview(aaa()))).toContain("cannot be reached");
    await other.up(aaa());
    await type("fw1 online");
    expect(await away.preview(aaa())).toEqual({});
  });

  test("a script gets the table, has its lines done in order, and ends the simulator with quit", async () => {
    const file = newFile();
    const { child, seen } = await simulate("--fleet", "3", "--table", file);
    const rows: any[] = parse(fs.readFileSync(file), { columns: true });
    expect(rows.map(({ stack }) => stack)).toEqual(["fw1", "fw2", "fw3"]);
    const { endpoint, password, fingerprint, radiusServers, radiusKey, checkUser, checkPassword } = rows[2];
    const stack = new DirectStack({ FTD_ENDPOINT: endpoint, FTD_PASSWORD: password, FTD_FINGERPRINT: fingerprint });
    const s1 = { host: radiusServers.split(",")[1], secretKey: radiusKey };
    await stack.up(aaa({ servers: { s1 }, users: [{ username: checkUser, password: checkPassword }] }));

    child.stdin.end("account svc pw\r\nfw3 login svc\r\nquit\r\nstage\r\n");
    expect((await once(child, "close"))[0]).toBe(0);
    expect(seen.stderr).toMatch(/fw3: "svc" logged in with the role ROLE_ADMIN.*\nStopped.\n$/);
    expect(seen.stdout).toBe("");
  });

  test("without a file, the table is printed", async () => {
    const { seen } = await simulate("--fleet", "2");
    expect(parse(seen.stdout, { columns: true })).toMatchObject([{ stack: "fw1" }, { stack: "fw2" }]);
  });

  test("a port that is taken ends the command, and no table is written", async () => {
    const [file, port] = [newFile(), (await listen(createServer())).split(":")[1]];
    const { code, stderr } = await cli(["simulate", "--fleet", "2", "--port", port, "--table", file]);
    expect(code).toBe(1);
    expect(stderr).toContain(`cannot listen on port ${port}`);
    expect(fs.existsSync(file)).toBe(false);
  });

  test("the table replaces an earlier simulator's, and no other file", async () => {
    const [{ lab: earlier }, { lab }] = [await labOf(2), await labOf(1)];
    const file = newFile();
    saveTable(file, earlier);
    saveTable(file, lab);
    expect(fs.readFileSync(file, "utf8")).toBe(tableOf(lab));

    const tunnelled = "stack,endpoint,password\nfw1,127.0.0.1:8443,real\n";
    for (const text of [tunnelled, `${tableOf(lab)}berlin,192.0.2.1,real\n`, tableOf(lab).replace(KEY, "mine")]) {
      fs.writeFileSync(file, text);
      expect(() => saveTable(file, lab)).toThrow(/was not written. It exists/);
      expect(fs.readFileSync(file, "utf8")).toBe(text);
    }
    expect(() => saveTable(join(file, ".."), lab)).toThrow(/It exists/);
    expect(() => saveTable(newFile("missing/firewalls.csv"), lab)).toThrow(/Its folder does not exist/);
  });
});
