import { goldenFleet, PATIENT, rowFor } from "../support/golden-fleet";
import { succeeds } from "../support/project";
import { adminOf, RW_USER, site } from "../support/site";

test("two firewalls that are added, set up and then all in order give the pinned output", async () => {
  const { device: berlin } = await site(PATIENT);
  const { device: lisbon } = await site(PATIENT);
  const { golden, note, noteReport, add, pulumi } = await goldenFleet("sound-fleet", { berlin, lisbon });

  await add("add-with-a-bad-row", [{ ...rowFor("berlin", berlin), endpoint: "not an address" }]);
  await add("add", [rowFor("berlin", berlin), rowFor("lisbon", lisbon)]);
  const config = JSON.parse(await succeeds(pulumi("config", "--json", "--stack", "berlin")));
  golden.note("config-after-add", { command: "pulumi config --json --stack berlin", exitCode: 0, json: config });

  await note("rollout-declined", "rollout --stacks berlin", "n\n");
  await note("rollout", "rollout --yes --format json");
  await note("rollout-again", "rollout --stacks berlin --yes --format json");
  await note("drift-from-state", "drift --from-state --format json");
  await note("verify", "verify --format json");

  await berlin.logIn(RW_USER.username, RW_USER.password);
  await berlin.logIn(RW_USER.username, "mistyped");
  await berlin.logIn("admin", adminOf(berlin).password, "192.0.2.77");
  await noteReport("report", "--format json");
  await noteReport("report-csv", "--format csv");

  await note("no-such-stack", "drift --stacks madrid --format json");
  golden.expectAsPinned();
});
