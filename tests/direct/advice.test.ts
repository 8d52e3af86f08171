// Advice names the stack, and the place where a value really comes from, so that it works as it is printed.
import { resolveSettings } from "../../provider/arguments/connection-settings";
import { deployed, failure, underNever } from "../support/direct-stack";
import { aaa, never } from "../support/programs";
import { switchOff } from "../support/servers";
import { ADMIN_USER, adminOf, at, roleOf } from "../support/site";
import { compareWithState } from "../support/verify";

const SERVICE = { "ftd:username": ADMIN_USER.username, "ftd:password": ADMIN_USER.password };
const [OLD_PIN, NEW_PIN] = ["AA", "BB"].map((byte) => Array(32).fill(byte).join(":"));

test.each([
  ["refused", 0],
  ["locked", 3],
])("a RADIUS account that is %s gets the command that repairs as the local admin", async (_, earlierRefusals) => {
  const { device, radius, stack } = await deployed();
  stack.config = SERVICE;
  radius.users.clear();
  for (let count = 0; count < earlierRefusals; count++) await roleOf(device, ADMIN_USER);

  const command = expect.stringMatching(/local admin: npx --no ftd-aaa rollout --stacks stack --as-local-admin$/);
  expect(await failure(stack.preview(aaa()))).toEqual(command);
  expect((await compareWithState(stack)).errors).toEqual([command]);
});

test("a destroy, which has no such option, is told where its account is", async () => {
  const { device, radius, stack } = await deployed();
  stack.config = SERVICE;
  radius.users.clear();
  expect(await failure(stack.destroy())).toMatch(
    /give that account in the config values ftd:username and ftd:password\.$/,
  );

  stack.config = { "ftd:username": "admin", "ftd:password": device.password };
  await stack.destroy();
  expect(stack.state).toEqual([]);
});

test.each(["variables", "config", "device"])(
  "under NEVER, a local admin in %s is to be replaced there",
  async (place) => {
    const { device, stack } = await underNever();
    stack.env = { ...device.env };
    if (place === "config") stack.config["ftd:password"] = device.password;
    const message = await failure(stack.preview(never({ device: place === "device" ? adminOf(device) : undefined })));
    const names = {
      variables: "FTD_USERNAME and FTD_PASSWORD",
      config: "the config values ftd:username and ftd:password",
      device: "device.username and device.password",
    }[place];
    expect(message).toContain(`If RADIUS works, give a RADIUS account in ${names}.`);
  },
);

describe("a renewed certificate", () => {
  test("is pinned in the stack that has met it", async () => {
    const { device, stack } = await deployed();
    stack.config["ftd:fingerprint"] = OLD_PIN;
    const command = `pin it: pulumi config set ftd:fingerprint ${device.fingerprint} --stack stack`;
    expect((await compareWithState(stack)).errors).toEqual([expect.stringContaining(command)]);
  });

  test("is pinned in the program, if that would win over the config", async () => {
    const { device, stack } = await deployed();
    const message = await failure(stack.preview(aaa({ device: { ...at(device), fingerprint: OLD_PIN } })));
    expect(message).toMatch(/add it to device\.fingerprint\.$/);
  });

  test("does not cost the other unit of a pair its pin", () => {
    const env = { FTD_ENDPOINT: "a", FTD_HA_PEER: "b", FTD_PASSWORD: "pw", FTD_FINGERPRINT: OLD_PIN };
    const { howToPin } = resolveSettings({}, { config: () => undefined, env });
    expect(howToPin!(NEW_PIN)).toBe(`pin it: pulumi config set ftd:fingerprint ${OLD_PIN},${NEW_PIN}`);
  });
});

test("the commands that forget a firewall name its stack", async () => {
  const { device, stack } = await deployed();
  stack.name = "acme/berlin";
  await switchOff(device);
  const commands = (await failure(stack.destroy())).match(/pulumi (state|stack) .*?(?= with| lists|$)/gm);
  expect(commands).toEqual([
    "pulumi state delete --target-dependents --stack acme/berlin",
    "pulumi stack --show-urns --stack acme/berlin",
    "pulumi stack rm --force --stack acme/berlin",
  ]);
});
