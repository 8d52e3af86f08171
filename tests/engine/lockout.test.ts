import * as ftd from "../../sdk";
import { failure } from "../support/direct-stack";
import { deployedEngine, EngineStack } from "../support/engine-stack";
import { aaa } from "../support/programs";
import { until } from "../support/project";
import {
  ADMIN_USER,
  adminOf,
  at,
  fromNow,
  HOST,
  KEY,
  namesOf,
  once,
  roleOf,
  RW_USER,
  SECOND_HOST,
  site,
  writes,
} from "../support/site";

const program = (useLocal: string, secretKey = KEY, rollback = true) =>
  aaa({ servers: { s1: { secretKey } }, https: { useLocal }, users: [ADMIN_USER], deploy: { rollback } });

test("a mistyped key under NEVER is refused, or else lets the admin back in, and the documented steps lead to a clean stack", async () => {
  const { device, stack } = await deployedEngine(program("BEFORE"));
  const use = ({ username, password }: any) =>
    Object.assign(stack.env, { FTD_USERNAME: username, FTD_PASSWORD: password });
  await failure(stack.preview(program("NEVER")));
  expect([stack.said("error")[0], writes(device)]).toEqual([expect.stringContaining("Take two steps"), []]);
  use(ADMIN_USER);
  await stack.up(program("NEVER"));
  expect(await roleOf(device, adminOf(device))).toBeUndefined();

  const deployments = fromNow(device);
  await failure(stack.up(program("NEVER", "mistyped")));
  expect(stack.said("error")[0]).toMatch(/^s1: .*no server would let.*Live: +unchanged by this run/s);
  expect([deployments(), device.staged("s1")!.serverSecretKey]).toEqual([0, KEY]);

  device.behaviour.testIsBlind = true;
  await failure(stack.up(program("NEVER", "mistyped", false)));
  expect(stack.said("error")[0]).toMatch(/^deploy: .*a wrong secretKey.*The local admin is enabled/s);
  expect([device.running("s1")!.serverSecretKey, await roleOf(device, adminOf(device))]).toEqual([
    "mistyped",
    "ROLE_ADMIN",
  ]);

  use(adminOf(device));
  await stack.up(program("BEFORE"));
  use(ADMIN_USER);
  await stack.up(program("NEVER"));
  await stack.preview(program("NEVER"), { expectNoChanges: true });

  await stack.destroy();
  expect([await roleOf(device, adminOf(device)), namesOf(device, "radiusidentitysource"), device.logins]).toEqual([
    "ROLE_ADMIN",
    [],
    [],
  ]);
});

test("an ExternalAaa writes nothing past a colleague's change, and takes a mistyped key back on each attempt", async () => {
  const component = (secretKey: string) => () => {
    const servers = ["a", "b"].map((name) => ({ name, host: HOST }));
    new ftd.ExternalAaa("aaa", { servers, secretKey, maxFailedAttempts: 1, users: [RW_USER] });
    return {};
  };
  const behaviour = { testIsBlind: true, deploymentName: "refused" as const };
  const { device, radius, stack } = await deployedEngine(component(KEY), { behaviour });
  device.add("accessrule", { name: "half-made" });
  await failure(stack.up(component("typo")));
  expect([
    stack
      .said("error")
      .join()
      .match(/"half-made"/g),
    writes(device),
  ]).toEqual([['"half-made"'], []]);

  device.discard();
  for (let attempt = 0; attempt < 2; attempt++) {
    await failure(stack.up(component("typo")));
    expect(stack.said("error")[0]).toMatch(/Live: +the earlier values of .*, deployed again\. "\w+" logs in/);
    expect([await roleOf(device, RW_USER), device.pending]).toEqual(["ROLE_READ_WRITE", []]);
  }
  expect(await stack.preview(component("typo"))).toMatchObject({ "aaa-a": "update", "aaa-b": "update" });
  expect(stack.said("warning")).toEqual([]);
  radius.secret = "typo";
  await stack.up(component("typo"));
  expect([device.running("b")!.serverSecretKey, await roleOf(device, RW_USER)]).toEqual(["typo", "ROLE_READ_WRITE"]);
  const { resources } = (await stack.stack.exportStack()).deployment;
  const holders = resources.filter((it: any) => JSON.stringify([it.inputs, it.outputs]).includes(RW_USER.password));
  expect(holders.map(({ urn }: any) => urn.split("::")[3])).toEqual(["aaa-access"]);
});

test("a failure on one firewall leaves no mistyped key staged on another, whose Deploy never starts", async () => {
  const [{ device: failing }, { device: slow }] = [await site(), await site()];
  const stack = await EngineStack.create();
  const both = (secretKey: string) => () => {
    for (const [name, device] of Object.entries({ failing, slow })) {
      new ftd.ExternalAaa(name, { device: at(device), servers: [{ name: "s1", host: HOST }], secretKey });
    }
  };
  await stack.up(both(KEY));
  const isWriting = () => writes(slow).some((write) => write.startsWith("PUT object"));
  once(failing, /^PUT object/, async () => (await until(isWriting), 422));
  once(slow, /^PUT object/, () => until(() => stack.said("error").length > 0));
  await failure(stack.up(both("typo")));
  expect([slow.staged("s1")!.serverSecretKey, slow.jobs.length, slow.logins]).toEqual([KEY, 1, []]);
  expect(stack.output).toMatch(/The run failed elsewhere before .*Rolled back: RADIUS server "s1"/s);
});

test('a move under NEVER that --target stops half way has "BEFORE" staged, says so, and is finished by the next up', async () => {
  const at = (host: string, useLocal = "NEVER") => aaa({ servers: { s1: { host } }, https: { useLocal } });
  const { device, stack } = await deployedEngine(at(HOST, "BEFORE"));
  Object.assign(stack.env, { FTD_USERNAME: ADMIN_USER.username, FTD_PASSWORD: ADMIN_USER.password });
  await stack.up(at(HOST));
  const deployments = fromNow(device);
  await stack.up(at(SECOND_HOST), { target: [stack.urn("RadiusServer", "s1")] });
  expect(stack.output).toMatch(/The run ended before .*Staged: +RADIUS server "s1"\. useLocal "BEFORE" is staged/s);
  expect([device.staged("HTTPS")!.useLocal, deployments()]).toEqual(["BEFORE", 0]);

  await stack.up(at(SECOND_HOST));
  expect(stack.said("warning")).toEqual([expect.stringMatching(/local admin was enabled on \S+ from \S+ until \S+$/)]);
  expect([device.running("s1")!.host, device.running("HTTPS")!.useLocal, deployments()]).toEqual([
    SECOND_HOST,
    "NEVER",
    2,
  ]);
  await stack.preview(at(SECOND_HOST), { expectNoChanges: true });
});

test("the next preview does not call a rollback drift, even if the stack has an output named plaintext", async () => {
  const withOutput = (secretKey: string) => () => ({ ...program("BEFORE", secretKey)(), plaintext: "hello" });
  const { device, stack } = await deployedEngine(withOutput(KEY));
  device.behaviour.testIsBlind = true;
  await failure(stack.up(withOutput("mistyped")));
  await stack.preview(withOutput("mistyped"));
  expect(stack.said("warning")).toEqual([]);
  expect(stack.said("info")).toContainEqual(expect.stringMatching(/^s1: Changes secretKey/));
});
