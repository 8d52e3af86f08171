// A colleague's job has failed, on a firewall that then empties its pending list. What they had staged is not live.
import type { FdmSimulator } from "../../simulator";
import { deployed, failure, underNever } from "../support/direct-stack";
import { cli } from "../support/doctor";
import { keys, two, useLocal } from "../support/login-path";
import { aaa, never } from "../support/programs";
import { ADMIN_USER, adminOf, fromNow, KEY, refTo, roleOf, RW_USER, SECOND_HOST, sourceOf } from "../support/site";
import { verify } from "../support/verify";

const EMPTIES_LIST = { failedDeploymentKeepsPending: false };
const withKey = (secretKey: string) => aaa(two({ secretKey }, { secretKey }, { users: [RW_USER] }));

function editInFailedJob(device: FdmSimulator, name: string, fields: Record<string, unknown>) {
  device.edit(name, fields, "colleague");
  device.startJob({ state: "DEPLOY_FAILED" });
  device.finishJob();
  expect(device.pending).toEqual([]);
}

// After a job that the stack has not seen, what it saw itself no longer tells what is live.
describe.each([
  { hasOtherJob: false, testIsBlind: false },
  { hasOtherJob: false, testIsBlind: true },
  { hasOtherJob: true, testIsBlind: false },
  { hasOtherJob: true, testIsBlind: true },
])("with a good job before it: $hasOtherJob, and a blind test: $testIsBlind", ({ hasOtherJob, testIsBlind }) => {
  async function afterTheirEdit(fields: (device: FdmSimulator) => Record<string, unknown>) {
    const made = await deployed(withKey(KEY), { behaviour: { ...EMPTIES_LIST, testIsBlind } });
    if (hasOtherJob) made.device.deploy();
    editInFailedJob(made.device, "HTTPS", fields(made.device));
    return made;
  }
  const localSource = (device: FdmSimulator) => ({
    identitySourceGroup: refTo(device.staged("LocalIdentitySource")),
    useLocal: "NOT_APPLICABLE",
  });

  test('the rollback of a mistyped key does not deploy their "NEVER"', async () => {
    const { device, stack } = await afterTheirEdit(() => ({ useLocal: "NEVER" }));
    const message = await failure(stack.up(withKey("typo")));
    expect(message).toContain(`someone else's edit of AAA setting "HTTPS", which had useLocal "NEVER"`);
    expect(useLocal(device)).toEqual(["BEFORE", "BEFORE"]);
    expect(keys(device)).toEqual([KEY, KEY]);
    expect(await roleOf(device, adminOf(device))).toBe("ROLE_ADMIN");
  });

  test("their local source does not let a mistyped key stay live", async () => {
    const { device, stack } = await afterTheirEdit(localSource);
    await failure(stack.up(withKey("typo")));
    expect(keys(device)).toEqual([KEY, KEY]);
    expect(await roleOf(device, RW_USER)).toBe("ROLE_READ_WRITE");
  });

  test("their local source does not make verify say that logins are broken", async () => {
    const { stack } = await afterTheirEdit(localSource);
    const { first } = await verify(stack);
    expect(first.status).toBe("ok");
    expect(first.warnings).toContainEqual(
      expect.stringContaining(hasOtherJob ? "which values are live" : "are staged"),
    );
  });

  test("a sound program repairs their edit", async () => {
    const { device, stack } = await afterTheirEdit(localSource);
    await stack.up(withKey(KEY));
    expect(sourceOf(device, "HTTPS")).toBe("group");
    expect(await stack.preview(withKey(KEY))).toEqual({});
  });
});

describe('they have deployed "BEFORE", and set "NEVER" again in the job that failed', () => {
  async function withAdminEnabled() {
    const made = await underNever({}, EMPTIES_LIST);
    made.device.edit("HTTPS", { useLocal: "BEFORE" }, "colleague");
    made.device.deploy();
    editInFailedJob(made.device, "HTTPS", { useLocal: "NEVER" });
    return made;
  }

  test("the preview is not clean, and up disables the local admin", async () => {
    const { device, stack } = await withAdminEnabled();
    expect(await stack.preview(never())).toEqual({ deploy: "update" });
    expect(stack.warnings).toEqual([expect.stringContaining('so AAA setting "HTTPS" may not be live')]);
    await stack.up(never());
    expect(useLocal(device)).toEqual(["NEVER", "NEVER"]);
    expect(await stack.preview(never())).toEqual({});
  });

  test("a run as the local admin does not shut itself out", async () => {
    const { device, stack } = await withAdminEnabled();
    Object.assign(stack.env, device.env);
    expect(await failure(stack.up(never()))).toContain("would disable the local admin");
    expect(useLocal(device)).toEqual(["NEVER", "BEFORE"]);
  });
});

test('their "NEVER" is not deployed by a stack that does not hold the setting and logs in as the local admin', async () => {
  const { device, stack } = await deployed(aaa({ https: false }), { behaviour: EMPTIES_LIST });
  editInFailedJob(device, "HTTPS", { identitySourceGroup: refTo(device.staged("group")), useLocal: "NEVER" });
  const message = await failure(stack.up(aaa({ https: false, group: { deadTime: 1 } })));
  expect(message).toContain("would disable the local admin, as which this run has logged in");
  expect(sourceOf(device, "HTTPS")).toBe("LocalIdentitySource");
});

test('their dead host does not go live beside "NEVER"', async () => {
  const spec = { opts: { s1: { ignoreChanges: ["host", "secretKey"] } } };
  const { device, stack } = await underNever(spec, EMPTIES_LIST);
  device.deploy();
  editInFailedJob(device, "s1", { host: "192.0.2.1" });
  await stack.preview(never(spec));
  expect(stack.warnings).toContainEqual(expect.stringContaining("The local admin will be enabled"));
  await failure(stack.up(never({ ...spec, group: { deadTime: 1 } })));
  expect(await roleOf(device, adminOf(device))).toBe("ROLE_ADMIN");
});

test("a failed job that did not touch the stack's objects leaves the preview clean, at no further request", async () => {
  const { device, stack } = await underNever({}, EMPTIES_LIST);
  await stack.up(never({ servers: { s1: { host: SECOND_HOST } } }));
  device.add("accessrule", { name: "theirs" });
  editInFailedJob(device, "theirs", { name: "theirs-2" });
  fromNow(device);
  expect(await stack.preview(never({ servers: { s1: { host: SECOND_HOST } } }))).toEqual({});
  expect(device.requests).toHaveLength(8);
  expect(await roleOf(device, ADMIN_USER)).toBe("ROLE_ADMIN");
});

test("import warns that its values may be those that the failed job did not deploy", async () => {
  const { device } = await deployed(aaa(), { behaviour: EMPTIES_LIST });
  editInFailedJob(device, "group", { deadTime: 1 });

  const { code, stderr } = await cli(["import"], device.env);

  expect(code).toBe(0);
  expect(stderr).toMatch(/^warning: The last deployment has failed/);
});
