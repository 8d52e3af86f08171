import {
  ApiError,
  type DeviceArgument,
  type Firewall,
  isOutage,
  ReadCache,
  type Settings,
} from "../../../provider/doors/firewall";
import { quoted } from "../../../provider/doors/records";
import { objectTypes } from "../../../provider/doors/schema";
import { withFirewall } from "../../survey/connection";
import { type Check, fail, failed, ok } from "./check";
import { checkConnection } from "./connection-checks";
import { checkHa, checkRole, checkSystem } from "./device-checks";
import type { DeviceSchema } from "./device-schema";
import { checkLists } from "./list-checks";
import { needsOf } from "./needs";
import { Readings } from "./readings";
import { checkSchema } from "./schema-checks";
import { checkFields, type UnmanagedField, unmanagedFields } from "./unmanaged-fields";

/** The checks of one firewall, in order, and what they have learnt. Each part is missing until its check has run. */
export class Examination {
  readonly checks: Check[] = [];
  readonly unmanaged: UnmanagedField[] = [];
  readonly types = [...objectTypes().values()];
  readonly needs = needsOf(this.types);
  apiVersion?: string;
  release?: string;
  schema?: DeviceSchema;
  readings?: Readings;

  constructor(private readonly onCheck: (check: Check) => void) {}

  get hasFailed(): boolean {
    return this.checks.some(({ status }) => status === "fail");
  }

  async run(device: DeviceArgument): Promise<void> {
    const { checks, apiVersion } = await checkConnection(device);
    this.apiVersion = apiVersion;
    this.add(...checks);
    if (this.hasFailed) return;
    if (!process.env.FTD_PASSWORD) {
      return this.add(fail("login", "No password is set.", "Set FTD_PASSWORD to the account's password."));
    }
    try {
      await withFirewall(device, (firewall, settings) => this.logInAndRead(firewall, settings));
    } catch (error) {
      this.add(failed(stepOf(error), error));
    }
  }

  private async logInAndRead(firewall: Firewall, { username, addresses }: Settings): Promise<void> {
    const { client } = await firewall.reachable();
    const readings = (this.readings = new Readings(client));
    const lists = new ReadCache(readings);
    this.add(ok("login", `${quoted(username)} logged in to ${client.address}.`));
    this.add(await checkRole(lists, username));

    const system = await checkSystem(readings);
    this.release = system.release && client.scrub(system.release);
    this.add(...system.checks, await checkHa(firewall, readings, addresses.length > 1));
    for await (const check of checkLists(lists, readings, this.needs, this.types)) this.add(check);

    const { schema, checks } = await checkSchema(client, this.needs);
    this.schema = schema;
    this.add(...checks);
    for (const type of this.types.filter(({ permanent }) => !permanent)) {
      const fields = await unmanagedFields(type, lists, schema);
      this.unmanaged.push(...fields);
      this.add(...checkFields(type, fields));
    }
  }

  private add(...checks: Check[]): void {
    for (const check of checks) {
      this.checks.push(check);
      this.onCheck(check);
    }
  }
}

/** The client logs in and reads the HA state in one go. A refused login is never an `ApiError`. */
function stepOf(error: unknown): string {
  const isRefusedRead = error instanceof ApiError && !isOutage(error);
  return isRefusedRead ? "HA state" : isOutage(error) ? "connection" : "login";
}
