import { publish } from "../deployment/publish";
import type { FdmClient } from "../fdm/client";
import { AAA_SETTINGS, type AaaSetting } from "../fdm/objects";
import { rewrite } from "../fdm/rewrite";
import { isExpected } from "../refusal";
import type { Call } from "../run/resource";

/** Lets the local admin back in with the token that the run still holds. Resolves to what the user must know. */
export async function letAdminBackIn(call: Call, client: FdmClient, setting: AaaSetting): Promise<string> {
  const { run } = call.device;
  call.report.progress("Nobody can log in; letting the local admin back in");
  try {
    await rewrite(client, AAA_SETTINGS, setting, async () => ({ useLocal: "BEFORE" }));
    run.ownership.noteRemoved(setting.id);
    await publish(call, client, { ...run.policies.current, foreignChanges: "fail" }, () => true);
  } catch (error) {
    if (!isExpected(error)) throw error;
    return (
      `The local admin may still be shut out, because setting useLocal to "BEFORE" did not finish: ${error.message} ` +
      "Anyone who is still logged in to FDM can set it and deploy. Otherwise make the RADIUS server accept what the " +
      "firewall now sends."
    );
  }
  return (
    'The local admin was shut out too, so useLocal is now "BEFORE", and deployed. Next: 1. mend the cause, set ' +
    'useLocal "BEFORE" in the program, and run pulumi up as the local admin; 2. go back to "NEVER" with a RADIUS account.'
  );
}
