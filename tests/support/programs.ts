import * as ftd from "../../sdk";
import { HOST, KEY } from "./site";

export interface Spec {
  /** Arguments by logical name. Default: one server, "s1". */
  servers?: Record<string, any>;
  /** Logical names in the group. Default: all servers. */
  members?: string[];
  group?: any;
  https?: any | false;
  ssh?: any;
  deploy?: any | false;
  users?: any[];
  device?: any;
  /** Resource options by logical name. */
  opts?: Record<string, any>;
  /** Put before each logical name. */
  prefix?: string;
}

/** The usual program: servers, "group", "https" and "deploy", varied by `spec`. */
export function aaa(spec: Spec = {}) {
  return () => {
    const { servers = { s1: {} }, members = Object.keys(servers), opts = {}, prefix = "", device } = spec;
    const made = Object.fromEntries(
      Object.entries(servers).map(([name, args]) => [
        name,
        new ftd.RadiusServer(prefix + name, { host: HOST, secretKey: KEY, device, ...args }, opts[name]),
      ]),
    );
    const groupArgs = { servers: members.map((name) => made[name]), ...spec.group };
    const group = new ftd.RadiusServerGroup(`${prefix}group`, groupArgs, opts.group);
    const resources: any[] = [];
    if (spec.https === false) resources.push(group);
    else resources.push(new ftd.HttpsAaaSetting(`${prefix}https`, { group, ...spec.https }, opts.https));
    if (spec.ssh) resources.push(new ftd.SshAaaSetting(`${prefix}ssh`, { group, ...spec.ssh }));
    resources.push(...Object.keys(made).flatMap((name) => (members.includes(name) ? [] : made[name])));
    if (spec.deploy === false) return {};
    const deploy = new ftd.Deploy(`${prefix}deploy`, { resources, ...spec.deploy }, opts.deploy);
    if (spec.users) new ftd.AccessCheck(`${prefix}check`, { deploy, users: spec.users });
    return {};
  };
}

export function never(spec: Spec = {}) {
  return aaa({ ...spec, https: { useLocal: "NEVER", ...spec.https } });
}

/** Servers "s1" to "s<count>". */
export function servers(count: number, args: object = {}) {
  return Object.fromEntries(Array.from({ length: count }, (_, index) => [`s${index + 1}`, args]));
}
