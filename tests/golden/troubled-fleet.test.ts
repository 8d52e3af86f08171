import { goldenFleet, PATIENT, rowFor } from "../support/golden-fleet";
import { switchOff } from "../support/servers";
import { ADMIN_USER, SECOND_HOST, site } from "../support/site";

const APPLIED = ["dead-server", "drifted", "offline", "pending-change", "refused-account", "refused-user"];

test("a fleet with one trouble on each firewall gives the pinned output", async () => {
  const sites = Object.fromEntries(
    await Promise.all([...APPLIED, "never-applied"].map(async (name) => [name, await site(PATIENT)] as const)),
  );
  const firewalls = Object.fromEntries(Object.entries(sites).map(([name, { device }]) => [name, device]));
  const { golden, note, noteReport, add, prepare, setConfig, write } = await goldenFleet("troubled-fleet", firewalls);
  await add(
    "add",
    Object.entries(firewalls).map(([name, device]) => rowFor(name, device)),
  );
  await prepare(`rollout --yes --skip-preview --canary 0 --stacks ${APPLIED.join()}`);

  firewalls["dead-server"].radiusHosts.delete(SECOND_HOST);
  firewalls.drifted.edit("ise-1", { timeout: 30 }, "kim");
  firewalls.drifted.edit("HTTPS", { useLocal: "AFTER" }, "kim");
  firewalls.drifted.deploy();
  await switchOff(firewalls.offline);
  firewalls["pending-change"].add("accessrule", { name: "guest-wifi" }, "kim");
  firewalls["pending-change"].edit("radius", { deadTime: 5 }, "kim");
  firewalls["refused-account"].password = "changed-by-hand";
  sites["refused-user"].radius.users.delete(ADMIN_USER.username);
  write("Pulumi.no-stack.yaml", "config: {}\n");

  // These two tell a refused account from a locked one, so they come before a third refusal has locked it.
  await note("verify", "verify --format json");
  await noteReport("report", "--format json --save saved.csv");
  await note("drift", "drift --format json");
  await note("drift-from-state", "drift --from-state --format json");

  await note("report-only-drifted", "report --stacks drifted");
  await note("drift-from-state-only-drifted", "drift --from-state --stacks drifted");

  await note("rollout-failed-canary", "rollout --stacks offline,pending-change --yes --skip-preview --format json");
  // The server that works moves to the dead one's host.
  await setConfig("dead-server", "--plaintext", `radiusServers=${SECOND_HOST},${SECOND_HOST}`);
  const stacks = "dead-server,drifted,no-stack,pending-change,refused-account";
  await note("rollout", `rollout --stacks ${stacks} --yes --canary 0 --max-failures 9 --format json`);
  golden.expectAsPinned();
});
