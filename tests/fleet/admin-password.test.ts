// `ftd-aaa admin-password` with the real Pulumi CLI: its plan, its question, and what becomes of the stacks' config.
import { fleet, statuses } from "../support/fleet";
import { CLI, filesHolding, succeeds, UP } from "../support/project";
import { fromNow, writes } from "../support/site";

test("it asks, changes each password, stores it where the stack has it in its config, and can check them", async () => {
  const { devices, pulumi, cli, run, write, folder } = await fleet(2);
  await succeeds(pulumi("config", "set", "--secret", "ftd:password", "pw", "--stack", "fw1"));
  await succeeds(pulumi(...UP, "--stack", "fw1"));
  write("passwords.csv", "stack,password,newPassword\nfw1,pw,MARK-first\nfw2,pw,MARK-second\n");
  const answering = (input: string, ...args: string[]) =>
    run(process.execPath, [CLI, "admin-password", "passwords.csv", ...args], input);
  for (const device of devices) fromNow(device);

  const declined = await answering("n\n");
  expect(declined.stderr).toMatch(
    /fw1 .* gets the new password.*fw2 .*FTD_PASSWORD.*on 2 firewalls\?.*No password was/s,
  );
  expect(declined.code).toBe(1);
  expect(devices.flatMap(({ requests }) => requests)).toEqual([]);

  const changed = await answering("y\n", "--format", "json");
  const done = { status: "new", standby: null, sent: true, problems: [] };
  expect(JSON.parse(changed.stdout)).toEqual({
    checkOnly: false,
    stacks: [
      { ...done, stack: "fw1", configUpdated: true, notes: [] },
      { ...done, stack: "fw2", configUpdated: false, notes: [expect.stringContaining("from FTD_PASSWORD")] },
    ],
    withoutRow: [],
  });
  expect(changed.code).toBe(0);
  expect(devices.map(({ password }) => password)).toEqual(["MARK-first", "MARK-second"]);
  expect(declined.all + changed.all).not.toContain("MARK");
  expect(filesHolding(folder, ["MARK"])).toEqual([`${folder}/passwords.csv`]);
  const drift = await succeeds(cli("drift", "--from-state", "--stacks", "fw1", "--format", "json"));
  expect(statuses(drift)).toEqual(["fw1 clean"]);

  for (const device of devices) fromNow(device);
  write("passwords.csv", "stack,password\nfw1,MARK-first\nfw9,MARK-stray\n");
  const checked = await cli("admin-password", "passwords.csv");
  expect(checked.stdout).toMatch(/1 ok, 1 not checked.*line 3: The project has no stack.*fw2: The table has no row/s);
  expect(checked.code).toBe(1);
  expect(devices.flatMap(writes)).toEqual([]);
});
