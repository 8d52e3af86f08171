import * as pulumi from "@pulumi/pulumi";
import type { OnDevice } from "./device";
import { FtdResource } from "./ftd-resource";

export interface DeviceUser {
  username: string;
  /** `admin`, `read-write`, `read-only`, or the device's own word for any other role. */
  role: string;
  /** The name of the local source or of the RADIUS group; the id of any other source. */
  source: string;
  /** Whether the source is not the local one. */
  external: boolean;
}

export interface DeviceInfo {
  /** The FTD release, such as `7.4.2-172`. */
  version: string;
  model: string;
  serialNumber: string;
  /** Such as `SINGLE_NODE` or `HA_ACTIVE_NODE`. */
  haState: string;
}

/** Look-ups so far, for each run of a program. They are resources to the engine, so each needs a name of its own. */
const counts = new WeakMap<object, number>();

/** A read in the provider's process, since a login from the program's would end the provider's. */
class LookUp<Result> extends FtdResource {
  declare readonly result: pulumi.Output<Result>;

  constructor(type: string, kind: string, args: OnDevice, opts: pulumi.ResourceOptions | undefined) {
    const run = pulumi.runtime.getStackResource() ?? counts;
    const count = (counts.get(run) ?? 0) + 1;
    counts.set(run, count);
    super({ type, kind, properties: ["result"], canBeLookedUp: true }, `${kind}-${count}`, args, { ...opts, id: kind });
  }
}

/**
 * ```ts
 * export const users = ftd.getUsers({}, { dependsOn: [accessCheck] });
 * ```
 *
 * The firewall's users. An external one is listed once they have logged in.
 */
export function getUsers(args: OnDevice = {}, opts?: pulumi.ResourceOptions): pulumi.Output<DeviceUser[]> {
  return new LookUp<DeviceUser[]>("Users", "users", args, opts).result;
}

/**
 * ```ts
 * export const version = ftd.getDeviceInfo().version;
 * ```
 *
 * The firewall's release, model and HA state. It works on a standby too.
 */
export function getDeviceInfo(args: OnDevice = {}, opts?: pulumi.ResourceOptions): pulumi.Output<DeviceInfo> {
  return new LookUp<DeviceInfo>("DeviceInfo", "device-info", args, opts).result;
}
