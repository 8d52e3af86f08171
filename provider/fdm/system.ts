import { z } from "zod";
import type { FdmReader } from "./client";
import { textOrEmpty } from "./replies";

const systemInfo = z.object({
  softwareVersion: textOrEmpty,
  platformModel: z.string().nullish(),
  serialNumber: z.string().nullish(),
  applianceUuid: z.string().nullish(),
});

export const SYSTEM_INFO = { path: "operational/systeminfo/default", item: systemInfo };

export const HA_STATUS = {
  path: "devices/default/operational/ha/status/default",
  item: z.object({ nodeState: textOrEmpty }),
};

export interface SystemInfo {
  version: string;
  model: string;
  /** Empty if the device gives none. */
  serialNumber: string;
}

export async function readSystemInfo(client: FdmReader): Promise<SystemInfo> {
  const info = await client.get(SYSTEM_INFO.path, SYSTEM_INFO.item);
  const serialNumber = info.serialNumber || info.applianceUuid || "";
  return { version: info.softwareVersion, model: info.platformModel ?? "", serialNumber };
}

const clock = z.object({ currentTime: z.number().optional().catch(undefined) });

/** How many milliseconds the firewall's clock is ahead of this machine's. Nothing if it does not tell its time. */
export async function readClockOffset(client: FdmReader): Promise<number | undefined> {
  const { currentTime } = await client.get(SYSTEM_INFO.path, clock);
  return currentTime === undefined ? undefined : currentTime - Date.now();
}

export async function readHaState(client: FdmReader): Promise<string> {
  return (await client.get(HA_STATUS.path, HA_STATUS.item)).nodeState || "HA_UNKNOWN_NODE";
}
