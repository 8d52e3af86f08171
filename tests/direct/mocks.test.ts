import * as pulumi from "@pulumi/pulumi";
import { execFileSync } from "node:child_process";
import * as ftd from "../../sdk";
import { ROOT } from "../../tools/sandbox";

function inOwnProcess(script: string) {
  return JSON.parse(execFileSync(process.execPath, ["-e", script], { cwd: ROOT, encoding: "utf8" }));
}

test("a program runs under setMocks without a firewall, and every type token is the released one", async () => {
  const types = new Map<string, string>();
  await pulumi.runtime.setMocks({
    newResource: ({ name, type, inputs, id }) => (types.set(name, type), { id: id || `${name}-id`, state: inputs }),
    call: () => ({}),
  });
  const users = [{ username: "ops", password: "pw" }];
  const aaa = new ftd.ExternalAaa("aaa", {
    servers: [{ name: "s", host: "192.0.2.1" }],
    secretKey: "key",
    ssh: true,
    users,
  });
  const values = [
    aaa.group.servers,
    aaa.accessCheck!.deploy,
    ftd.RadiusServer.get("found", "by-name").id,
    ftd.getUsers(),
    ftd.getDeviceInfo(),
  ];
  expect((await (pulumi.all(values) as any).promise()).slice(0, 3)).toEqual([["aaa-s-id"], "aaa-deploy-id", "by-name"]);
  expect(await pulumi.isSecret(aaa.servers[0].secretKey)).toBe(true);
  expect(Object.fromEntries(types)).toEqual({
    aaa: "ftd-aaa:index:ExternalAaa",
    "aaa-s": "pulumi-nodejs:dynamic/ftd:RadiusServer",
    "aaa-group": "pulumi-nodejs:dynamic/ftd:RadiusServerGroup",
    "aaa-https": "pulumi-nodejs:dynamic/ftd:HttpsAaaSetting",
    "aaa-ssh": "pulumi-nodejs:dynamic/ftd:SshAaaSetting",
    "aaa-deploy": "pulumi-nodejs:dynamic/ftd:Deploy",
    "aaa-access": "pulumi-nodejs:dynamic/ftd:AccessCheck",
    found: "pulumi-nodejs:dynamic/ftd:RadiusServer",
    "users-1": "pulumi-nodejs:dynamic/ftd:Users",
    "device-info-2": "pulumi-nodejs:dynamic/ftd:DeviceInfo",
  });
});

test("the stub that goes into the state is one line, which loads the installed provider", () => {
  const [stub, isProvider] = inOwnProcess(`
    require("@pulumi/pulumi").runtime.setMocks({ newResource({ inputs }) {
      const isProvider = require("require-from-string")(inputs.__provider).handler() === require("pulumi-ftd-aaa/provider");
      console.log(JSON.stringify([inputs.__provider, isProvider]));
      return { id: "id", state: {} };
    } }).then(() => new (require("pulumi-ftd-aaa").Deploy)("deploy"))`);
  expect(stub).toMatch(/^.{1,100}$/);
  expect(isProvider).toBe(true);
});

test("importing the SDK loads neither the provider, the simulator nor the command", () => {
  const loaded = inOwnProcess(`require("pulumi-ftd-aaa"); console.log(JSON.stringify(Object.keys(require.cache)))`);
  const foreign = /\/dist\/(?!sdk\/|provider\/protocol)|node_modules\/(zod|undici|commander|radius|selfsigned)\//;
  expect(
    loaded
      .map((file: string) => file.replace(ROOT, ""))
      .filter((file: string) => foreign.test(file.replace(/^\/node_modules\/.*\/dist\//, ""))),
  ).toEqual([]);
});
