// `ftd-aaa import`: prints a program that takes a firewall's RADIUS setup over.
import { isAaaChange, readSnapshot, SERVERS } from "../../../provider/doors/firewall";
import { listChanges } from "../../../provider/doors/records";
import { printVerbatim } from "../../output/print";
import { warn } from "../../output/terminal";
import { planAdoption } from "./adoption";
import { type ConnectionFlags, deviceFrom, withFirewall } from "../../survey/connection";
import { whyNotChecked } from "../../survey/not-checked";
import { adoptingProgram } from "./program-text";

export async function importProgram(flags: ConnectionFlags): Promise<void> {
  const text = await withFirewall(deviceFrom(flags), async (firewall, settings) => {
    const client = await firewall.active();
    const snapshot = await readSnapshot(client, client.address);
    const staged = snapshot.pending.filter(isAaaChange);
    if (staged.length > 0) {
      throw new Error(
        `${client.address} has AAA changes that are not deployed: ${listChanges(staged)}. The program would take ` +
          "them over and deploy them. Deploy or discard them in FDM first.",
      );
    }
    const doubt = whyNotChecked(snapshot);
    if (doubt) warn(`${doubt} Check in FDM that the program's values are the deployed ones.`);
    if (snapshot.list(SERVERS).length === 0)
      throw new Error(`${client.address} has no RADIUS server, so there is nothing to take over.`);
    const adoption = planAdoption(snapshot);
    for (const omission of adoption.omissions) warn(omission);
    if (adoption.servers.length + adoption.groups.length === 0) {
      throw new Error(
        `${client.address} has nothing else to take over. Fix the above in FDM, deploy, and run this again.`,
      );
    }
    return adoptingProgram(adoption, settings);
  });
  printVerbatim(text);
}
