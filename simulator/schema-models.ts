// The bodies that the simulator takes and gives, in Swagger 2.0.
import type { Device } from "./device";
import { defaultsOf } from "./edits";
import { GROUP, LOCAL_SOURCE, SERVER, SETTING, USER } from "./entities";

type Properties = Record<string, object>;

const text = { type: "string" };
const integer = { type: "integer" };
const texts = (...names: string[]): Properties => Object.fromEntries(names.map((name) => [name, text]));
const integers = (...names: string[]): Properties => Object.fromEntries(names.map((name) => [name, integer]));
const choice = (...values: string[]): object => ({ type: "string", enum: [...new Set(values)] });

export const named = (name: string): object => ({ $ref: `#/definitions/${name}` });
export const listOf = (items: object): object => ({ type: "array", items });

export function model(properties: Properties, ...required: string[]): object {
  return { type: "object", properties, ...(required.length > 0 && { required }) };
}

/** A field that the release adds, typed by its default. Those that are unset by default are references. */
function typeOf(value: unknown): object {
  if (value === null) return named("Reference");
  if (Array.isArray(value)) return listOf({});
  return Number.isInteger(value) ? integer : { type: typeof value };
}

export function models(device: Device): Properties {
  const entity = (type: string, fields: Properties, ...required: string[]): object => {
    const later = Object.entries(defaultsOf(device, type)).map(([name, value]) => [name, typeOf(value)] as const);
    const common = { ...texts("id", "name", "version"), type: { ...text, default: type } };
    return model({ ...common, ...fields, ...Object.fromEntries(later) }, "type", ...required);
  };
  const references = listOf(model(texts("fieldName", "entityName", "entityType")));
  const values = (sides: object): object => listOf(model({ fieldName: text, ...sides }));
  const nodeState = choice("SINGLE_NODE", "HA_ACTIVE_NODE", "HA_STANDBY_NODE", device.haState);

  return {
    Reference: model(texts("id", "type", "name", "version"), "id", "type"),
    Paging: model({ prev: listOf(text), next: listOf(text), ...integers("limit", "offset", "count", "pages") }),
    Server: entity(
      SERVER,
      {
        ...texts("description", "host", "serverSecretKey"),
        ...integers("timeout", "serverAuthenticationPort"),
        capabilities: listOf(text),
      },
      "name",
      "host",
    ),
    Group: entity(
      GROUP,
      {
        description: text,
        ...integers("maxFailedAttempts", "deadTime"),
        radiusIdentitySources: listOf(named("Reference")),
        activeDirectoryRealm: named("Reference"),
      },
      "name",
    ),
    Setting: entity(
      SETTING,
      {
        description: text,
        protocolType: choice("HTTPS", "SSH"),
        identitySourceGroup: named("Reference"),
        useLocal: choice("BEFORE", "AFTER", "NEVER", "NOT_APPLICABLE"),
      },
      "protocolType",
      "identitySourceGroup",
      "useLocal",
    ),
    LocalSource: entity(LOCAL_SOURCE, {}),
    Account: entity(USER, {
      ...texts("password", "newPassword", "userRole", "identitySourceId"),
      userPreferences: { type: "object" },
      userServiceTypes: listOf(text),
    }),
    Grant: model(
      {
        grant_type: choice("password", "refresh_token", "custom_token", "revoke_token"),
        ...texts("username", "password", "refresh_token", "access_token", "desired_subject", "token_to_revoke"),
        ...texts("custom_token_subject_to_revoke", "custom_token_id_to_revoke"),
        ...integers("desired_expires_in", "desired_refresh_expires_in", "desired_refresh_count"),
      },
      "grant_type",
    ),
    Granted: model({
      ...texts("access_token", "refresh_token", "token_type", "message"),
      ...integers("expires_in", "refresh_expires_in", "status_code"),
    }),
    Login: model({
      ...texts("id", "type", "userName", "identitySourceId"),
      ...integers("issuedAt", "expiresAt", "sessionDuration"),
    }),
    SourceTest: model(
      {
        ...texts("type", "username", "password", "statusMessage"),
        identitySource: named("Server"),
        statusCode: integer,
      },
      ...["type", "identitySource", "username", "password"],
    ),
    Change: model({
      ...texts("type", "entityId", "entityType", "entityName"),
      valuesAdded: values({ newValue: {} }),
      valuesDeleted: values({ oldValue: {} }),
      valuesUpdated: values({ oldValue: {}, newValue: {} }),
      ...{ referencesAdded: references, referencesDeleted: references },
    }),
    JobRequest: model({ name: text }),
    Job: model({
      ...texts("id", "name", "statusMessage", "cliErrorMessage"),
      ...integers("queuedTime", "startTime", "endTime"),
      state: choice("QUEUED", device.behaviour.runningState, "DEPLOYED", "DEPLOY_FAILED", "DEPLOY_TIMEOUT"),
      statusMessages: listOf(text),
      modifiedObjects: { type: "object" },
    }),
    JobError: model({ ...texts("id", "type", "deploymentStatusUuid", "cliErrorMessage"), cliLines: listOf(text) }),
    Event: model({
      ...texts("id", "type", "userName", "sourceIp", "entityId", "entityName", "entityType"),
      timeStamp: integer,
    }),
    System: model({
      ...texts("id", "type", "softwareVersion", "platformModel", "serialNumber", "applianceUuid", "ipv4"),
      currentTime: integer,
      databaseInfo: model(texts("type", "buildVersion")),
    }),
    Pair: model({
      ...texts("id", "type", "nodeRole", "peerNodeState", "configStatus", "haHealthStatus"),
      nodeState,
    }),
  };
}
