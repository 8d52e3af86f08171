// One create, drift, update and destroy story on the firewall in FTD_*. See docs/testing.md.
import { withFirewall } from "../../cli/survey/connection";
import { AAA_SETTINGS, isLocalSource } from "../../provider/fdm/objects";
import { listChanges } from "../../provider/fdm/pending";
import { readSnapshot, requireWhole } from "../../provider/operations/look";
import { makeSandbox } from "../sandbox";
import { Story } from "./story";

async function requireUntouched(): Promise<void> {
  const snapshot = await withFirewall({}, async (firewall) => {
    const client = await firewall.active();
    return readSnapshot(client, client.address);
  });
  requireWhole(snapshot);
  const { pending } = snapshot;
  if (pending.length > 0)
    throw new Error(`The firewall has pending changes: ${listChanges(pending)}. Nothing was done.`);
  if (!snapshot.list(AAA_SETTINGS).every(({ identitySourceGroup }) => isLocalSource(identitySourceGroup))) {
    throw new Error("The firewall already uses external AAA. Nothing was done.");
  }
}

async function main(): Promise<void> {
  const { FTD_ENDPOINT, FTD_DEVICE_TEST } = process.env;
  if (!FTD_ENDPOINT || FTD_DEVICE_TEST !== FTD_ENDPOINT) {
    throw new Error(
      "This test changes the firewall in FTD_ENDPOINT and deploys to it six times. For a lab device, opt in by " +
        "setting FTD_DEVICE_TEST to the same address.",
    );
  }
  await requireUntouched();
  const story = await Story.prepare(await makeSandbox());
  // Ctrl-C reaches Pulumi too, whose run then fails; the firewall is still restored afterwards.
  process.on("SIGINT", () => console.error("Stopping after this step."));
  try {
    await story.run();
  } finally {
    await story
      .restore()
      .finally(() => console.log(`\nObserved, for docs/assumptions.md:\n${story.observations.join("\n")}`));
  }
  console.log("\nThe story passed, and the firewall is as it was found.");
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
