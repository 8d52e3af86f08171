import { DirectStack } from "../support/direct-stack";
import { cli } from "../support/doctor";
import { aaa } from "../support/programs";
import { succeeds, until } from "../support/project";
import { configureByHand, HOST, KEY, refTo, roleOf, RW_USER, site, writes } from "../support/site";

test("--help lists the commands, and no option takes a password", async () => {
  expect(await succeeds(cli(["--help"]))).toMatch(/doctor.*inspect.*import.*simulate.*drift.*rollout/s);
  expect(await cli(["inspect", "--password", "x"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("unknown option"),
  });
  expect(await cli(["drift", "--shard", "3/2"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("i from 1 to n"),
  });
});

describe("inspect", () => {
  test("without trust or a password shows the fingerprint and sends no HTTP", async () => {
    const [{ device }, { device: other }] = [await site(), await site()];
    for (const [env, code, advice] of [
      [{ FTD_PASSWORD: device.password }, 0, "No password was sent"],
      [{ FTD_FINGERPRINT: device.fingerprint }, 0, "Set FTD_PASSWORD"],
      [other.env, 1, "does not match the pinned fingerprint"],
    ] as const) {
      const result = await cli(["inspect", `https://${device.endpoint}/`], env);
      expect(result).toMatchObject({
        code,
        stdout: expect.stringContaining(device.fingerprint),
        stderr: expect.stringContaining(advice),
      });
    }
    expect([device.requests, other.requests]).toEqual([[], []]);
  });

  test("with both shows the configuration, in plain text, and writes nothing", async () => {
    const { device } = await site();
    configureByHand(device);
    await roleOf(device, RW_USER);
    device.add("accessrule", { name: "guest\u001b[31m" });
    const shown = (await succeeds(cli(["inspect"], device.env))).replace(/ +/g, " ");
    for (const line of [
      "Version 7.4.2-172",
      "HA SINGLE_NODE",
      "HTTPS by-hand BEFORE",
      "by-hand by-hand-server",
      "by-hand-server 172.16.246.220 1812 10",
      "radiusreadwriteuser1 read-write by-hand",
      "accessrule guest [31m",
    ]) {
      expect(shown).toContain(line);
    }
    expect([writes(device), device.logins]).toEqual([[], []]);
  });

  test("--format json gives the same as one document, without the key", async () => {
    const [{ device }, { device: other }] = [await site(), await site()];
    const { server, group } = configureByHand(device);
    await roleOf(device, RW_USER);
    device.add("accessrule", { name: "guest\u009b" });
    const { endpoint: address, fingerprint, serialNumber } = device;
    const inspect = (env: object) => cli(["inspect", address, "--format", "json"], env);
    expect(JSON.parse(await succeeds(inspect(device.env)))).toEqual({
      certificates: [expect.objectContaining({ address, fingerprint, trusted: true })],
      device: { address, version: "7.4.2-172", model: expect.any(String), serialNumber, haState: "SINGLE_NODE" },
      settings: [
        { protocol: "HTTPS", source: "by-hand", sourceType: "radiusidentitysourcegroup", useLocal: "BEFORE" },
        expect.objectContaining({ protocol: "SSH", sourceType: "localidentitysource" }),
      ],
      groups: [{ id: group.id, name: "by-hand", servers: ["by-hand-server"], maxFailedAttempts: 3, deadTime: 10 }],
      servers: [{ id: server.id, name: "by-hand-server", host: HOST, port: 1812, timeout: 10 }],
      externalUsers: [{ username: RW_USER.username, role: "read-write", source: "by-hand" }],
      pendingChanges: [
        { type: "user", name: RW_USER.username },
        { type: "accessrule", name: "guest " },
      ],
    });
    for (const [env, exit] of [
      [{}, 0],
      [other.env, 1],
    ] as const) {
      const { code, stdout } = await inspect(env);
      const certificates = [expect.objectContaining({ fingerprint, trusted: false })];
      expect([code, JSON.parse(stdout)]).toEqual([exit, { certificates }]);
    }
  });
});

describe("import leaves a server alone that a setting outside the program depends on", () => {
  test("and has nothing to adopt if that is all", async () => {
    const { device } = await site();
    const server = device.add("radiusidentitysource", { name: "direct", host: HOST, serverSecretKey: KEY });
    device.edit("HTTPS", { identitySourceGroup: refTo(server), useLocal: "BEFORE" });
    device.deploy();
    expect(await cli(["import"], device.env)).toMatchObject({
      code: 1,
      stdout: "",
      stderr: expect.stringMatching(
        /HTTPS setting is left out: it points straight at the server "direct".*nothing else/s,
      ),
    });
  });

  test("also through a group that is left out", async () => {
    const { device } = await site();
    const { server, group } = configureByHand(device);
    device.edit(group.id, { radiusIdentitySources: [server, server].map(refTo) });
    device.add("radiusidentitysource", { name: "spare", host: HOST });
    device.deploy();
    const program = await succeeds(cli(["import"], device.env));
    expect(program.match(/ftd\.[\w.]+\("[\w-]+"/g)).toEqual([
      'ftd.RadiusServer.get("by-hand-server"',
      'ftd.RadiusServer("spare"',
      'ftd.Deploy("deploy"',
    ]);
    expect(program).toContain("resources: [serverSpare]");
  });
});

test("import refuses a firewall whose AAA changes are not deployed, and names what it leaves out", async () => {
  const { device } = await site();
  configureByHand(device);
  device.add("radiusidentitysourcegroup", { name: "empty" });
  expect(await cli(["import"], device.env)).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("not deployed"),
  });
  device.deploy();
  expect(await cli(["import"], device.env)).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('"empty" is left out'),
  });
});

test("simulate prints variables that a program works with, and ends on Ctrl-C", async () => {
  const simulate = cli(["simulate", "--deployment-seconds", "0", "--radius-host", "radius.example.net"]);
  await until(() => simulate.seen.stderr.includes("Ctrl-C"));
  const env = Object.fromEntries(
    simulate.seen.stdout
      .trim()
      .split("\n")
      .map((line) => /^export (\w+)=(.+)$/.exec(line)!.slice(1)),
  );
  const stack = new DirectStack(env);
  await stack.up(aaa({ servers: { s1: { host: "radius.example.net" } }, users: [RW_USER] }));
  expect(stack.entry("check").outputs.verified).toEqual([{ username: RW_USER.username, role: "read-write" }]);
  simulate.signal("SIGINT");
  expect((await simulate).code).toBe(0);
});
