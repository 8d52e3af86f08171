import { z } from "zod";
import type { FdmClient } from "./client";
import { textOrEmpty } from "./replies";

const systemInfo = z.object({
  softwareVersion: textOrEmpty,
  platformModel: z.string().nullish(),
  serialNumber: z.string().nullish(),
  applianceUuid: z.string().nullish(),
});

const haStatus = z.object({ nodeState: textOrEmpty });

export interface SystemInfo {
  version: string;
  model: string;
  /** Empty if the device gives none. */
  serialNumber: string;
}

export async function readSystemInfo(client: FdmClient): Promise<SystemInfo> {
  const info = await client.get("operational/systeminfo/default", systemInfo);
  const serialNumber = info.serialNumber || info.applianceUuid || "";
  return { version: info.softwareVersion, model: info.platformModel ?? "", serialNumber };
}

export async function readHaState(client: FdmClient): Promise<string> {
  return (await client.get("devices/default/operational/ha/status/default", haStatus)).nodeState || "HA_UNKNOWN_NODE";
}
