// A read-only account can run every check. What it may not read is named as not checked.
import { deployed, failure, underNever } from "../support/direct-stack";
import { cli } from "../support/doctor";
import { drift, MOVED } from "../support/login-path";
import { aaa, never } from "../support/programs";
import { RO_USER, writes } from "../support/site";
import { compareWithState } from "../support/verify";

const AS_READER = { FTD_USERNAME: RO_USER.username, FTD_PASSWORD: RO_USER.password };

describe("a read-only account, which may not read the pending changes or the jobs", () => {
  const NOT_CHECKED = expect.stringMatching(/may not read the pending changes.* not checked/);
  const asReader = async () => {
    const made = await deployed();
    Object.assign(made.stack.env, AS_READER);
    return made;
  };

  test("previews, refreshes and finds drift, and says what it could not check", async () => {
    const { device, stack } = await asReader();
    expect(await stack.preview(aaa())).toEqual({});
    expect(stack.warnings).toEqual([NOT_CHECKED]);

    device.edit("s1", { timeout: 30 });
    expect(await stack.preview(aaa({ group: { deadTime: 1 } }))).toMatchObject({ s1: "update", group: "update" });
    expect(drift(stack)[0]).toContain("timeout is 30");
    expect(await stack.refresh()).toMatchObject({ s1: "update" });
    expect(writes(device)).toEqual([]);
  });

  test('previews under "NEVER"', async () => {
    const { stack } = await underNever();
    Object.assign(stack.env, AS_READER);
    expect(await stack.preview(never())).toEqual({});
    expect(await stack.preview(never(MOVED))).toMatchObject({ s1: "update" });
  });

  test("runs drift --from-state", async () => {
    const { stack } = await asReader();
    const report = await compareWithState(stack);
    expect(report).toMatchObject({ errors: [], drift: [], warnings: [NOT_CHECKED] });
  });

  test.each(["import", "inspect"])("runs %s, and is told what was not checked", async (command) => {
    const { stack } = await asReader();
    expect(await cli([command], stack.env)).toMatchObject({
      code: 0,
      all: expect.stringContaining("may not read the pending changes"),
    });
  });

  test("cannot begin a destroy, so the Deploy stays in the state", async () => {
    const { stack } = await asReader();
    expect(await failure(stack.destroy())).toContain("a change needs the admin or read-write role");
    expect(stack.entry("deploy")).toBeDefined();
  });
});
