import { FdmSimulator, RadiusSimulator, SAMPLE_RADIUS } from "../../simulator";
import { afterTest } from "../support/cleanup";
import { goldenFleet, PATIENT, rowFor } from "../support/golden-fleet";
import { ADMIN_USER, HOST, SECOND_HOST } from "../support/site";

test('an HA pair under "NEVER" gives the pinned output', async () => {
  const [primary, secondary] = await FdmSimulator.startPair({ deploymentMs: 2, ...PATIENT });
  const radius = await RadiusSimulator.start(SAMPLE_RADIUS);
  afterTest(() => Promise.all([primary.stop(), secondary.stop(), radius.stop()]));
  for (const unit of [primary, secondary]) {
    for (const host of SAMPLE_RADIUS.hosts) unit.radiusHosts.set(host, radius.port);
  }
  const { golden, note, noteReport, add, prepare, setConfig } = await goldenFleet("ha-pair", { primary, secondary });
  const fingerprint = `${primary.fingerprint},${secondary.fingerprint}`;
  await add("add", [{ ...rowFor("pair", primary), fingerprint, haPeer: secondary.endpoint, radiusServers: HOST }]);
  await prepare("rollout --yes --skip-preview");

  await setConfig("pair", "--plaintext", "useLocal=NEVER", "--plaintext", `ftd:username=${ADMIN_USER.username}`);
  await setConfig("pair", "--secret", `ftd:password=${ADMIN_USER.password}`);
  await note("drift-before-never", "drift --format json");
  await note("rollout-of-never", "rollout --yes --skip-preview --format json");

  await setConfig("pair", "--plaintext", `radiusServers=${SECOND_HOST}`);
  await note("rollout-of-a-new-host", "rollout --yes --format json");
  await note("drift", "drift --format json");
  await note("verify", "verify --format json");
  await noteReport("report", "--format json --save saved.csv");

  secondary.becomeActive();
  await note("drift-from-state-after-failover", "drift --from-state --format json");
  primary.radiusHosts.clear();
  await note("verify-with-a-refusing-standby", "verify --format json");
  golden.expectAsPinned();
});
