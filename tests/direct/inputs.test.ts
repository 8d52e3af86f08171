import * as pulumi from "@pulumi/pulumi";
import { parseAddress } from "../../provider/fdm/address";
import * as ftd from "../../sdk";
import { deployed, DirectStack, failure, fresh } from "../support/direct-stack";
import { aaa, servers, type Spec } from "../support/programs";
import { at, HOST, RW_USER, site, sourceOf, writes } from "../support/site";

test.each([
  ["FW1.Example.NET", "fw1.example.net"],
  ["fw1.example.net:443", "fw1.example.net"],
  ["fw1:8443", "fw1:8443"],
  ["2001:DB8:0::1", "[2001:db8::1]"],
  ["[2001:db8::1]:8443", "[2001:db8::1]:8443"],
  ["HTTPS://192.0.2.1/", "192.0.2.1"],
  ["\ufeff https://fw1/#/login?next=a\r\n", "fw1"],
])("the endpoint %j is %s", (typed, clean) => {
  expect(parseAddress(typed)).toBe(clean);
});

test("other spellings of a device are no diff, in the argument and in config", async () => {
  const { device } = await site();
  const { endpoint, fingerprint } = device;
  const bare = fingerprint.replaceAll(":", "");
  const stack = new DirectStack();
  await stack.up(aaa({ device: { ...at(device), requestTimeout: 30, insecure: false } }));
  for (const typed of [
    { endpoint: `HTTPS://${endpoint}/`, fingerprint: bare, requestTimeout: "30", insecure: "False" },
    { endpoint: ` https://${endpoint}/api/fdm/latest\n`, fingerprint: `sha256:${bare.toLowerCase()}` },
    { endpoint: `${endpoint}/#/device/summary`, fingerprint: `SHA256 Fingerprint=${fingerprint}\n` },
    { fingerprint: [`sha256 Fingerprint=${fingerprint}`, fingerprint.replaceAll(":", " ")] },
  ]) {
    const args = { ...at(device), requestTimeout: 30, insecure: false, ...typed };
    expect(await stack.preview(aaa({ device: args }))).toEqual({});
    const asConfig = ([key, value]: any) => [
      `ftd:${key}`,
      Array.isArray(value) ? JSON.stringify(value) : String(value),
    ];
    const configured = Object.assign(new DirectStack(), {
      config: Object.fromEntries(Object.entries(args).map(asConfig)),
    });
    await configured.up(() => ftd.getDeviceInfo().haState);
    expect(configured.outputs).toBe("SINGLE_NODE");
  }
});

test("other spellings of a CA are no diff, and a bundle works", async () => {
  const [{ device }, { device: other }] = [await site(), await site()];
  const program = (caCert: string) => aaa({ device: { ...at(device), fingerprint: undefined, caCert } });
  const pem = `${other.certificate}\n${device.certificate}`;
  const stack = new DirectStack();
  await stack.up(program(pem));
  for (const typed of [
    pem.replace(/\r?\n/g, "\r\n"),
    `\ufeff${pem}`,
    pem.replace(/\r?\n/g, "\\n"),
    pem.replace(/\r?\n/g, " "),
  ]) {
    expect(await stack.preview(program(typed))).toEqual({});
  }
});

test("an IPv6 endpoint works", async () => {
  const { device, stack } = await fresh({ host: "::1" });
  stack.env = { ...device.env, FTD_FINGERPRINT: undefined, FTD_CA_CERT: device.certificate };
  await stack.up(aaa());
  expect(sourceOf(device, "HTTPS")).toBe("group");
});

test("choices in any case, and numbers and booleans as text, are no diff", async () => {
  const { stack } = await deployed(aaa({ users: [{ ...RW_USER, role: "read-write" }] }));
  const typed = aaa({
    servers: { s1: { host: ` ${HOST} `, port: "1812", timeout: " 10 ", adopt: "false" } },
    https: { useLocal: "before", allowLockout: "FALSE" },
    deploy: { foreignChanges: "Fail", timeout: "900" },
    users: [{ ...RW_USER, role: "READ_WRITE" }],
  });
  expect(await stack.preview(typed)).toEqual({});
});

test("odd passwords and Korean descriptions arrive as typed", async () => {
  const password = ` "q'\\ 비밀 пароль %20 $x `;
  const { device, radius, stack } = await fresh({ password });
  radius.users.set("김", { password, avPair: ftd.ciscoAvPair("admin") });
  const description = "본사 인증 서버";
  const program = aaa({
    servers: { s1: { description } },
    https: { description },
    users: [{ username: "김", password }],
  });
  await stack.up(program);
  expect([device.running("s1")!.description, device.running("HTTPS")!.description]).toEqual([description, description]);
  expect(await stack.preview(program)).toEqual({});
});

test("device beats config, which beats the environment", async () => {
  const { device, stack } = await fresh();
  stack.env.FTD_PASSWORD = "from-the-environment";
  stack.config = { "ftd:password": device.password, "ftd:username": "from-config" };
  await stack.up(aaa({ device: { username: "admin" } }));
  expect(sourceOf(device, "HTTPS")).toBe("group");
});

const server = (args: object): Spec => ({ servers: { s1: args } });

test.each<[Spec, RegExp]>([
  [{ device: { endpoint: "http://127.0.0.1:1" } }, /^device.endpoint must use https/],
  [{ device: { endpoint: "https://admin:MARK@127.0.0.1:1" } }, /^device.endpoint must not contain credentials/],
  [{ device: { endpoint: "admin:MARK/x@127.0.0.1:1" } }, /^device.endpoint must not contain credentials/],
  [{ device: { endpoint: "" } }, /^device.endpoint must be a host name/],
  [{ device: { password: "MARK\n" } }, /^device.password must not contain a line break/],
  [{ device: { passwd: "MARK" } }, /^device is wrong: "passwd" is not an argument/],
  [{ device: { fingerprint: "AB:CD" } }, /^device.fingerprint must be one or more SHA-256/],
  [{ device: { caCert: "-----BEGIN CERTIFICATE-----\nMARK" } }, /^device.caCert holds no PEM certificate/],
  [{ device: "127.0.0.1:1" }, /^device must be an object/],
  [server({ secretKey: "MARK\n" }), /^secretKey must not contain a line break \(U\+000A\). Check for one at its end$/],
  [server({ secretKey: "\uFEFFMARK\r\n" }), /^secretKey starts with an invisible byte order mark, .* type it in$/],
  [server({ secretKey: "\u00EF\u00BB\u00BFMARK" }), /^secretKey starts with an invisible byte order mark/],
  [server({ secretKey: "\uFFFD\uFFFDM\0A\0R\0K\0" }), /^secretKey has zero bytes, as UTF-16 text does/],
  [server({ secretKey: "MARK\u00A0" }), /^secretKey must not contain a no-break space/],
  [server({ secretKey: "MARK\u200B" }), /^secretKey must not contain a zero-width space/],
  [server({ name: "ise\u001B1" }), /^name must not contain an invisible character \(U\+001B\)/],
  [{ device: { password: "\uFEFFMARK" } }, /^device.password starts with an invisible byte order mark/],
  [{ users: [{ ...RW_USER, password: "\uFEFFMARK" }] }, /^users\[0\].password starts with an invisible byte order/],
  [server({ secretKey: "MARK key" }), /^secretKey must not contain a space$/],
  [server({ secretKey: "MARK".repeat(17) }), /^secretKey must have at most 64/],
  [server({ secretKey: "*********" }), /^secretKey is only asterisks/],
  [server({ secretKey: "" }), /^secretKey must not be empty/],
  [server({ secretkey: "MARK" }), /^"secretkey" is not an argument; the arguments are .*secretKey/],
  [server({ secretKey: undefined, testUser: RW_USER }), /^testUser needs secretKey/],
  [server({ testUser: { username: "u", pasword: "MARK" } }), /testUser.password is required/],
  [server({ host: undefined }), /^host is required/],
  [server({ host: "radius" }), /^host must be an IP address or a dotted name/],
  [server({ host: "192.0.2.1:1812" }), /^host must be .* without a port/],
  [server({ port: 65536 }), /^port must be a whole number from 1 to 65535/],
  [server({ timeout: "ten" }), /^timeout must be a whole number from 1 to 300/],
  [server({ timeout: 1.5 }), /^timeout must be a whole number/],
  [server({ description: "a;b" }), /^description must not contain a semicolon/],
  [server({ adopt: "maybe" }), /^adopt must be true or false/],
  [{ servers: servers(17) }, /^servers must name at most 16/],
  [{ members: [] }, /^servers must name at least one/],
  [{ members: ["s1", "s1"] }, /servers must not name a server twice/],
  [{ group: { servers: ["x", pulumi.output("x")] } }, /^servers must not name a server twice/],
  [{ group: { deadTime: 1441 } }, /^deadTime must be a whole number from 0 to 1440/],
  [{ group: { maxFailedAttempts: 0 } }, /^maxFailedAttempts must be a whole number from 1 to 5/],
  [{ https: { useLocal: "SOMETIMES" } }, /^useLocal must be one of BEFORE, AFTER, NEVER/],
  [{ https: { group: undefined } }, /^group is required/],
  [{ https: { description: "x".repeat(201) } }, /^description must have at most 200/],
  [{ deploy: { foreignChange: "deploy" } }, /^"foreignChange" is not an argument/],
  [{ deploy: { resources: ["https"] } }, /resources must be a list of resources/],
  [{ users: [] }, /^users must name at least one/],
  [{ users: [RW_USER, { ...RW_USER, password: "MARK" }] }, /^users must not name a user twice/],
  [{ users: [{ ...RW_USER, role: "root" }] }, /^users\[0\].role must be one of admin, read-write, read-only/],
])("a preview refuses %j", async (spec, expected) => {
  const { device, stack } = await fresh();
  const message = await failure(stack.preview(aaa(spec)));
  expect(message).toMatch(expected);
  expect(message).not.toContain("MARK");
  expect(writes(device)).toEqual([]);
});

test.each([
  [
    { FTD_ENDPOINT: "" },
    {},
    /No endpoint is set. Give device.endpoint, the config value ftd:endpoint, or FTD_ENDPOINT/,
  ],
  [{ FTD_PASSWORD: undefined }, {}, /No password is set/],
  [{ FTD_REQUEST_TIMEOUT: "0" }, {}, /FTD_REQUEST_TIMEOUT must be a whole number/],
  [{}, { "ftd:whenUnreachable": "ignore" }, /The config value ftd:whenUnreachable must be one of fail, warn/],
])("a bad setting is named by where it came from: %j %j", async (env, config, expected) => {
  const { device, stack } = await fresh();
  Object.assign(stack.env, env);
  Object.assign(stack.config, config);
  expect(await failure(stack.up(aaa()))).toMatch(expected);
  expect(device.requests).toEqual([]);
});

describe("a variable that only the program has", () => {
  afterEach(() => delete process.env.FTD_USERNAME);

  test("is explained where a setting is missing", async () => {
    const { stack } = await fresh();
    stack.env.FTD_PASSWORD = undefined;
    expect(await failure(stack.preview(aaa()))).toMatch(/exported before Pulumi started, .* a \.env file/);
  });

  test("is named where a default takes its place, unless the program passes it on", async () => {
    const { stack } = await fresh();
    stack.env.FTD_USERNAME = undefined;
    process.env.FTD_USERNAME = "admin";
    await stack.preview(aaa());
    expect(stack.warnings).toEqual([expect.stringContaining("The program has set FTD_USERNAME, to no effect.")]);
    await stack.preview(aaa({ device: { username: process.env.FTD_USERNAME } }));
    expect(stack.warnings).toEqual([]);
  });
});
