import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { proxyFor } from "../../provider/fdm/proxy";
import { makeCertificate } from "../../simulator/certificate";
import { afterTest } from "../support/cleanup";
import { DirectStack, failure } from "../support/direct-stack";
import { aaa } from "../support/programs";
import { CLI, start } from "../support/project";
import { listen, proxy } from "../support/servers";
import { NO_LOGIN, once, passwordLogins, site, sourceOf } from "../support/site";

const stackFor = ({ endpoint, password }: any, env: object) =>
  new DirectStack({ FTD_ENDPOINT: endpoint, FTD_PASSWORD: password, ...env });

test("an untrusted certificate fails before any HTTP, and the message shows how to pin it", async () => {
  const { device } = await site();
  const message = await failure(stackFor(device, {}).up(aaa()));
  expect(message).toContain("is not trusted (it is self-signed)");
  expect(message).toContain(`pulumi config set ftd:fingerprint ${device.fingerprint}`);
  expect(device.requests).toEqual([]);
});

test("a CA checks the host name too, and a pin does not", async () => {
  const { device } = await site({ certificateNames: ["firepower"] });
  expect(await failure(stackFor(device, { FTD_CA_CERT: device.certificate }).up(aaa()))).toMatch(
    /for another host name/,
  );
  await stackFor(device, { FTD_CA_CERT: device.certificate, FTD_FINGERPRINT: device.fingerprint }).up(aaa());
  expect(sourceOf(device, "HTTPS")).toBe("group");
});

test("insecure works with one warning, but a pin or a CA still wins", async () => {
  const [{ device }, { device: other }] = [await site(), await site()];
  for (const trust of [{ FTD_FINGERPRINT: other.fingerprint }, { FTD_CA_CERT: other.certificate }]) {
    expect(await failure(stackFor(device, { FTD_INSECURE: "true", ...trust }).up(aaa()))).toMatch(/nothing was sent/);
  }
  expect(device.requests).toEqual([]);
  const stack = stackFor(device, { FTD_INSECURE: "true" });
  await stack.up(aaa());
  expect(stack.warnings).toEqual([expect.stringMatching(/is not verified, since insecure is set/), NO_LOGIN]);
});

test.each([
  ["UTF-8 with a byte-order mark and CRLF", (pem: string) => Buffer.from(`\ufeff${pem.replaceAll("\n", "\r\n")}`)],
  ["UTF-16", (pem: string) => Buffer.from(`\ufeff${pem}`, "utf16le")],
])("caCert can be a file in %s", async (_name, encode) => {
  const { device } = await site();
  const folder = mkdtempSync(`${tmpdir()}/ca-`);
  afterTest(() => rmSync(folder, { recursive: true }));
  expect(await failure(stackFor(device, { FTD_CA_CERT: `${folder}/ca.pem` }).up(aaa()))).toMatch(/nor a readable file/);
  writeFileSync(`${folder}/ca.pem`, encode(device.certificate));
  await stackFor(device, { FTD_CA_CERT: `${folder}/ca.pem` }).up(aaa());
  expect(sourceOf(device, "HTTPS")).toBe("group");
});

test("a pin holds on every later connection", async () => {
  const { device } = await site();
  const stack = new DirectStack(device.env);
  // The same server would resume the old TLS session, and so skip its new certificate, if the client offered it.
  once(device, /^GET object/, async () => (await device.renewCertificate(), "cut"));
  expect(await failure(stack.up(aaa()))).toMatch(/does not match the pinned fingerprint/);
  expect(device.requests.at(-1)!.path).toMatch(/^object/);
});

describe("a proxy", () => {
  test("carries all traffic, with its own credentials, and the pin holds through it", async () => {
    const [{ device }, { device: attacker }] = [await site(), await site()];
    const via = await proxy(device.endpoint);
    const stack = new DirectStack({ ...device.env, HTTPS_PROXY: `http://me:p%40ss@${via.address}` });
    await stack.up(aaa());
    expect(via.tunnels[0]).toEqual({ to: device.endpoint, authorization: `Basic ${btoa("me:p@ss")}` });
    device.requests.length = 0;
    via.target = attacker.endpoint;
    expect(await failure(stack.preview(aaa()))).toMatch(/does not match the pinned fingerprint/);
    expect([attacker.requests, passwordLogins(device)]).toEqual([[], []]);
  });

  test("that refuses is named without its password, and NO_PROXY goes around it", async () => {
    const { device } = await site();
    const via = Object.assign(await proxy(device.endpoint), { status: 407 });
    const stack = new DirectStack({ ...device.env, https_proxy: `me:hunter2@${via.address}` });
    const message = await failure(stack.up(aaa()));
    expect(message).toContain(`The proxy ${via.address} did not connect to ${device.endpoint} (HTTP 407)`);
    expect(message).not.toContain("hunter2");
    stack.env.NO_PROXY = "example.net, 127.0.0.0/8";
    await stack.up(aaa());
    expect(sourceOf(device, "HTTPS")).toBe("group");
  });

  test.each([
    ["me:a#b", "me:a#b"],
    ["me:12/b", "me:12/b"],
    ["CORP\\me:a\\b", "CORP\\me:a\\b"],
    ["me@example.net:a?b@c:d", "me@example.net:a?b@c:d"],
    ["me:100%25%23%C3%A9", "me:100%#é"],
    ["me", "me:"],
  ])("is given the credentials %s as %s", async (typed, sent) => {
    const { device } = await site();
    const via = await proxy(device.endpoint);
    await new DirectStack({ ...device.env, HTTPS_PROXY: `http://${typed}@${via.address}/` }).up(aaa());
    expect(via.tunnels[0].authorization).toBe(`Basic ${Buffer.from(sent).toString("base64")}`);
  });

  test.each([
    ["http://me:MARK%MARK@ADDRESS", /HTTPS_PROXY hold a % that starts no valid escape.*write % as %25/],
    ["socks5://me:MARK@ADDRESS", /HTTPS_PROXY is not an http/],
    ["http://me:MARK#MARK", /HTTPS_PROXY is not an http/],
  ])("given as %s is refused, without its password", async (typed, expected) => {
    const { device } = await site();
    const via = await proxy(device.endpoint);
    const HTTPS_PROXY = typed.replace("ADDRESS", via.address);
    const message = await failure(new DirectStack({ ...device.env, HTTPS_PROXY }).up(aaa()));
    expect(message).toMatch(expected);
    expect(message).not.toMatch(/MARK/i);
    expect(via.tunnels).toEqual([]);
  });

  test("that stays silent is given up", async () => {
    const { device } = await site();
    const env = { ...device.env, HTTPS_PROXY: await listen(createServer()), FTD_REQUEST_TIMEOUT: "1" };
    expect(await failure(new DirectStack(env).up(aaa()))).toMatch(/did not connect to .* \(no answer\)/);
  });

  describe("with an https:// address, for a firewall that is given by name", () => {
    // Node reads NODE_EXTRA_CA_CERTS only when it starts, so these run the command.
    async function inspectThrough(host: string, certified: string, { isTrusted = true } = {}) {
      const { device } = await site();
      const certificate = await makeCertificate([certified]);
      const via = await proxy(device.endpoint, certificate);
      const folder = mkdtempSync(`${tmpdir()}/proxy-`);
      afterTest(() => rmSync(folder, { recursive: true }));
      writeFileSync(`${folder}/ca.pem`, isTrusted ? certificate.cert : device.certificate);
      const env = {
        ...device.env,
        FTD_ENDPOINT: "fw.example.net",
        HTTPS_PROXY: `https://me:pw@${via.address.replace("127.0.0.1", host)}`,
        NODE_EXTRA_CA_CERTS: `${folder}/ca.pem`,
      };
      return { device, via, ...(await start(process.execPath, [CLI, "inspect"], { env })) };
    }

    test.each(["localhost", "127.0.0.1"])("is checked against its own name, %s", async (host) => {
      const { code, device, via } = await inspectThrough(host, host);
      expect([code, via.tunnels[0].to, passwordLogins(device)]).toEqual([0, "fw.example.net:443", ["admin"]]);
    });

    test.each([
      ["is for the firewall's name", "fw.example.net", true],
      ["is from an unknown CA", "127.0.0.1", false],
    ])("gets no credentials if its certificate %s", async (_name, certified, isTrusted) => {
      const { all, via } = await inspectThrough("127.0.0.1", certified, { isTrusted });
      expect(all).toMatch(/The proxy's own certificate is not trusted.*NODE_EXTRA_CA_CERTS/);
      expect(via.tunnels).toEqual([]);
    });
  });

  test.each([
    ["*", "fw.example.net", true],
    ["example.net", "fw.example.net", true],
    [".EXAMPLE.net", "fw.example.net:8443", true],
    ["*.example.net", "fw.example.net", true],
    ["ample.net", "fw.example.net", false],
    ["fw.example.net:8443", "fw.example.net", false],
    ["fw.example.net:443", "fw.example.net", true],
    ["192.0.2.0/25", "192.0.2.127", true],
    ["192.0.2.0/25", "192.0.2.128", false],
    ["2.1", "192.0.2.1", false],
    ["2001:db8::/32", "[2001:db8::1]", true],
    ["2001:db8::1", "[2001:db8::1]", true],
    ["[2001:db8::1]:443", "[2001:db8::1]", true],
  ])("NO_PROXY %s exempts %s: %s", (NO_PROXY, address, isExempt) => {
    expect(proxyFor(address, { HTTPS_PROXY: "127.0.0.1:1", NO_PROXY }) === undefined).toBe(isExempt);
  });
});
