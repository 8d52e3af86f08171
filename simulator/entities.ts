import { randomBytes } from "node:crypto";

/** A configuration object as the device stores it: as on the wire, but with a key or a new password in plain text. */
export interface Entity {
  id: string;
  type: string;
  name: string;
  version: string;
  [field: string]: unknown;
}

export interface Reference {
  id: string;
  type: string;
  name?: string;
  version?: string;
}

export const SERVER = "radiusidentitysource";
export const GROUP = "radiusidentitysourcegroup";
export const SETTING = "aaasetting";
export const LOCAL_SOURCE = "localidentitysource";
export const USER = "user";

export const SETTING_IDS = {
  HTTPS: "00000003-0000-0000-0000-000000000007",
  SSH: "00000003-0000-0000-0000-000000000008",
} as const;
export const LOCAL_SOURCE_ID = "e3e74c32-3c03-11e8-983b-95c21a1b6da9";
export const ADMIN_ID = "5f2a7d10-3c04-11e8-983b-95c21a1b6da9";

export function newVersion(): string {
  return randomBytes(7).toString("hex");
}

/** The references in one field's value. */
export function referencesIn(value: unknown): Reference[] {
  return [value].flat().filter((item): item is Reference => typeof item === "object" && !!item && "id" in item);
}

export function userEntity(id: string, name: string, userRole: string, identitySourceId: string): Entity {
  return {
    id,
    type: USER,
    name,
    version: newVersion(),
    password: null,
    newPassword: null,
    userPreferences: { preferredTimeZone: "UTC", colorTheme: "NORMAL_CISCO_IDENTITY", type: "userpreferences" },
    userRole,
    identitySourceId,
    userServiceTypes: ["MGMT"],
  };
}

export function factoryEntities(): Entity[] {
  const settings = Object.entries(SETTING_IDS).map(([protocolType, id]) => ({
    id,
    type: SETTING,
    name: protocolType,
    version: newVersion(),
    description: null,
    protocolType,
    identitySourceGroup: { id: LOCAL_SOURCE_ID, type: LOCAL_SOURCE },
    useLocal: "NOT_APPLICABLE",
  }));
  return [
    { id: LOCAL_SOURCE_ID, type: LOCAL_SOURCE, name: "LocalIdentitySource", version: newVersion() },
    ...settings,
    userEntity(ADMIN_ID, "admin", "ROLE_ADMIN", LOCAL_SOURCE_ID),
  ];
}
