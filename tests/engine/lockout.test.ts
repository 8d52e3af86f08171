import { failure } from "../support/direct-stack";
import { deployedEngine } from "../support/engine-stack";
import { aaa } from "../support/programs";
import { ADMIN_USER, adminOf, KEY, namesOf, roleOf, writes } from "../support/site";

const program = (useLocal: string, secretKey = KEY) =>
  aaa({ servers: { s1: { secretKey } }, https: { useLocal }, users: [ADMIN_USER] });

test("a mistyped key under NEVER lets the admin back in, and the documented steps lead to a clean stack", async () => {
  const { device, stack } = await deployedEngine(program("BEFORE"));
  const use = ({ username, password }: any) =>
    Object.assign(stack.env, { FTD_USERNAME: username, FTD_PASSWORD: password });
  await failure(stack.preview(program("NEVER")));
  expect([stack.said("error")[0], writes(device)]).toEqual([expect.stringContaining("Take two steps"), []]);
  use(ADMIN_USER);
  await stack.up(program("NEVER"));
  expect(await roleOf(device, adminOf(device))).toBeUndefined();

  await failure(stack.up(program("NEVER", "mistyped")));
  expect(stack.said("error")[0]).toMatch(/^check: .*a wrong secretKey.*useLocal is now "BEFORE", and deployed/);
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
