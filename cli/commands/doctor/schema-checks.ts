import type { FdmClient } from "../../../provider/doors/firewall";
import { type Check, fail, failed, note, ok, REPORT_IT } from "./check";
import { compare } from "./comparison";
import { DeviceSchema } from "./device-schema";
import type { Need } from "./needs";

const NAME = "schema";

/** Downloads the device's schema and compares it with `needs`. A device that gives none earns only a note. */
export async function checkSchema(
  client: FdmClient,
  needs: Need[],
): Promise<{ schema?: DeviceSchema; checks: Check[] }> {
  const without = (cause: string): { checks: Check[] } => ({
    checks: [note(NAME, `${cause} Only reading was checked, and not writing.`)],
  });
  let reply;
  try {
    reply = await client.downloadSchema();
  } catch (error) {
    return without(failed(NAME, error).text);
  }
  if (reply.status !== 200) return without(`The firewall serves no schema (HTTP ${reply.status}).`);
  const schema = DeviceSchema.parse(reply.json);
  if (!schema) return without("The firewall's schema is not a Swagger 2.0 document.");

  const mismatches = compare(schema, needs);
  const checks = mismatches.map(({ path, problem, isFatal, loss = "The package works without it." }) =>
    isFatal ? fail(NAME, `${path} ${problem}.`, REPORT_IT) : note(NAME, `${path} ${problem}. ${loss}`),
  );
  if (mismatches.some(({ isFatal }) => isFatal)) return { schema, checks };
  return { schema, checks: [ok(NAME, "It has every path, field and value that this package needs."), ...checks] };
}
