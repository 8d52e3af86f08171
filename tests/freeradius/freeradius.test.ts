import { createSocket } from "node:dgram";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { ROOT } from "../../tools/sandbox";
import { afterTest } from "../support/cleanup";
import { failure } from "../support/direct-stack";
import { EngineStack } from "../support/engine-stack";
import { aaa } from "../support/programs";
import { project, start, succeeds, until, UP } from "../support/project";
import { ADMIN_USER, HOST, KEY, RO_USER, roleOf, RW_USER, SECOND_HOST, site } from "../support/site";

async function freePort() {
  const socket = createSocket("udp4");
  await once(socket.bind(0, "127.0.0.1"), "listening");
  const { port } = socket.address();
  await once(socket.close(), "close");
  return port;
}

/** Starts FreeRADIUS on loopback with a copy of the example, since it refuses files that others may write. */
async function freeradius(secret = KEY) {
  const command = ["/usr/sbin/freeradius", "/usr/sbin/radiusd"].find((file) => fs.existsSync(file));
  if (!command) throw new Error("FreeRADIUS is not installed. On Debian: apt-get install freeradius");
  const folder = fs.mkdtempSync(`${tmpdir()}/freeradius-`);
  afterTest(() => fs.rmSync(folder, { recursive: true }));
  for (const name of fs.readdirSync(`${ROOT}/examples/freeradius`)) {
    fs.writeFileSync(
      `${folder}/${name}`,
      fs.readFileSync(`${ROOT}/examples/freeradius/${name}`, "utf8").replace(KEY, secret),
      { mode: 0o600 },
    );
  }
  const port = await freePort();
  const server = start(command, ["-X", "-d", folder], { env: { RADIUS_PORT: String(port) } });
  const ended = server.then(({ all }) => all);
  const failed = await Promise.race([ended, until(() => server.seen.stdout.includes("Ready to process requests"))]);
  if (failed) throw new Error(failed);
  return { port, log: () => server.seen.stdout, stop: () => (server.signal("SIGTERM"), ended) };
}

test("the example configuration serves FDM logins", async () => {
  const [first, second] = [await freeradius(), await freeradius()];
  // A reject takes a second, so the simulator must wait longer than that.
  const { device, radius: embedded } = await site({ radiusWaitMs: 2000 });
  device.radiusHosts.set(HOST, first.port).set(SECOND_HOST, second.port);
  const stack = await EngineStack.create(device.env);
  const users = [
    { ...ADMIN_USER, role: "admin" },
    { ...RW_USER, role: "read-write" },
    { ...RO_USER, role: "read-only" },
  ];
  const program = (spec: object = {}, key: object = {}) =>
    aaa({
      servers: { s1: { testUser: RO_USER, ...key }, s2: { host: SECOND_HOST } },
      group: { maxFailedAttempts: 1 },
      users,
      ...spec,
    });

  await stack.up(program());
  const roles = [];
  for (const user of users) roles.push(await roleOf(device, user));
  expect(roles).toEqual(["ROLE_ADMIN", "ROLE_READ_WRITE", "ROLE_READ_ONLY"]);
  expect(first.log()).toMatch(/Service-Type = Administrative-User.*Service-Type = NAS-Prompt-User/s);
  // The update has tested the second server once. No login has reached it.
  const accepted = () => second.log().match(/Sent Access-Accept/g)?.length;
  expect([second.log().match(/Received Access-Request/g)?.length, accepted()]).toEqual([1, 1]);

  await failure(stack.up(program({ users: [RW_USER, { username: "vpnuser1", password: "sample-vpn-password" }] })));
  expect(stack.said("error")[0]).toMatch(/"vpnuser1" \(refused\).*cisco-av-pair/);
  expect(first.log()).toMatch(/User-Name = "vpnuser1".*Sent Access-Accept/s);

  await failure(stack.up(program({}, { secretKey: "wrong-key" })));
  expect(stack.said("error")[0]).toMatch(/could not log testUser/);
  expect(first.log()).toMatch(/invalid Message-Authenticator/);
  expect(device.running("s1")!.serverSecretKey).toBe("sample-radius-key");

  await first.stop();
  const before = accepted()!;
  expect(await roleOf(device, RW_USER)).toBe("ROLE_READ_WRITE");
  await until(() => accepted()! > before);
  expect([accepted(), embedded.requests]).toEqual([before + 1, []]);
});

test("verify finds a stopped server, and then a changed key, while drift sees nothing", async () => {
  const [first, second] = [await freeradius(), await freeradius()];
  const { device, radius: embedded } = await site({ radiusWaitMs: 2000 });
  device.radiusHosts.set(HOST, first.port).set(SECOND_HOST, second.port);
  const servers = [{ host: HOST }, { host: SECOND_HOST }];
  const args = { servers, secretKey: KEY, maxFailedAttempts: 1, users: [{ ...RO_USER, role: "read-only" }] };
  const program = `new (require("pulumi-ftd-aaa").ExternalAaa)("aaa", ${JSON.stringify(args)});`;
  const { pulumi, cli } = await project({ "index.js": program }, device.env);
  await succeeds(pulumi("stack", "init", "fw1"));
  await succeeds(pulumi(...UP));
  const verify = async () => {
    const { code, stdout } = await cli("verify", "--format", "json");
    const [{ status, firewalls }] = JSON.parse(stdout).stacks;
    return [code, status, ...firewalls[0].servers.map(({ result }: any) => result)];
  };
  expect(await verify()).toEqual([0, "ok", "accepted", "accepted"]);
  expect(second.log()).toContain("Sent Access-Accept");

  await second.stop();
  expect(await verify()).toEqual([2, "degraded", "accepted", "silent"]);

  const [rekeyed, restarted] = [await freeradius("another-key"), await freeradius()];
  device.radiusHosts.set(HOST, rekeyed.port);
  expect(await verify()).toEqual([2, "broken", "silent", "silent"]);
  expect(rekeyed.log()).toMatch(/invalid Message-Authenticator/);
  expect(await succeeds(cli("drift", "--from-state"))).toContain("1 clean");

  device.radiusHosts.set(SECOND_HOST, restarted.port);
  expect(await verify()).toEqual([2, "degraded", "silent", "accepted"]);
  expect([device.logins, embedded.requests]).toEqual([[], []]);
});
