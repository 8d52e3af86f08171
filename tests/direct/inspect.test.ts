// `ftd-aaa inspect` tells what is live from what is only staged.
import { withFirewall } from "../../cli/survey/connection";
import { readConfiguration } from "../../cli/commands/inspect/configuration";
import { FdmSimulator } from "../../simulator";
import { afterTest } from "../support/cleanup";
import { deployed } from "../support/direct-stack";
import { cli } from "../support/doctor";
import { aaa } from "../support/programs";

describe("inspect", () => {
  const inspect = (device: FdmSimulator) => {
    Object.assign(process.env, device.env);
    afterTest(() => Object.keys(device.env).forEach((name) => delete process.env[name]));
    return withFirewall({}, readConfiguration);
  };

  test.each([
    ["fields", "BEFORE"],
    ["none", null],
  ] as const)('does not take a staged "NEVER" for the setting (details: %s)', async (pendingDetails, live) => {
    const { device } = await deployed(aaa(), { behaviour: { pendingDetails } });
    device.edit("HTTPS", { useLocal: "NEVER" });
    const [https] = (await inspect(device)).settings;
    expect(https).toMatchObject({ useLocal: live, pending: "update", staged: { useLocal: "NEVER" } });
  });

  test("shows what is staged below what is live", async () => {
    const { device } = await deployed();
    device.edit("HTTPS", { useLocal: "NEVER" });
    const { stdout } = await cli(["inspect"], device.env);
    expect(stdout).toMatch(/HTTPS +group +BEFORE\n +group +NEVER +\(staged, not live\)\n/);
  });
});
