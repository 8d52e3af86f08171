import { type FdmSimulator, type Interceptor, SAMPLE_RADIUS, type SimulatorOptions, startSite } from "../../simulator";
import { afterTest } from "./cleanup";

export const KEY = SAMPLE_RADIUS.secret;
export const [HOST, SECOND_HOST] = SAMPLE_RADIUS.hosts;

const account = (username: string) => ({ username, password: SAMPLE_RADIUS.users[username].password });
export const ADMIN_USER = account("radiusadminuser1");
export const RW_USER = account("radiusreadwriteuser1");
export const RO_USER = account("radiusreadonlyuser1");

export const SERVERS = "object/radiusidentitysources";
export const GROUPS = "object/radiusidentitysourcegroups";

/** A firewall with quick deployments and its RADIUS server, stopped when the test ends. */
export async function site(options: SimulatorOptions = {}) {
  const started = await startSite({ deploymentMs: 2, radiusWaitMs: 40, ...options });
  afterTest(started.stop);
  return { device: started.firewall, radius: started.radius };
}

/** The `device` argument for a simulator. */
export function at({ endpoint, password, fingerprint }: FdmSimulator) {
  return { endpoint, password, fingerprint };
}

export function writes(device: FdmSimulator) {
  return device.requests.filter(({ write }) => write).map(({ method, path }) => `${method} ${path}`);
}

export function passwordLogins(device: FdmSimulator) {
  return device.requests.flatMap(({ body }: any) => (body?.grant_type === "password" ? [body.username] : []));
}

/** Forgets the requests so far, and returns a count of the deployments from now on. */
export function fromNow(device: FdmSimulator) {
  device.requests.length = 0;
  const before = device.jobs.length;
  return () => device.jobs.length - before;
}

/** Intercepts only the first request whose "METHOD path" matches. */
export function once(device: FdmSimulator, request: RegExp, interceptor: Interceptor) {
  const stop = device.intercept((seen) => {
    if (!request.test(`${seen.method} ${seen.path}`)) return;
    stop();
    return interceptor(seen);
  });
}

/** The running configuration without versions and users. */
export function runningAaa(device: FdmSimulator) {
  return device
    .export()
    .filter(({ type }) => type !== "user")
    .map(({ version, ...object }) => object);
}

export function namesOf(device: FdmSimulator, type: string, which: "staged" | "running" = "running") {
  return device
    .export(which)
    .filter((object) => object.type === type)
    .map(({ name }) => name)
    .sort();
}

export function membersOf(device: FdmSimulator, group: string) {
  return (device.running(group)!.radiusIdentitySources as any[]).map(({ id }) => device.running(id)!.name);
}

export function sourceOf(device: FdmSimulator, setting: "HTTPS" | "SSH") {
  return device.running((device.running(setting)!.identitySourceGroup as any).id)!.name;
}

/** Logs in and out again. Resolves to the role, or to nothing if refused. */
export async function roleOf(device: FdmSimulator, { username, password }: { username: string; password: string }) {
  const role = await device.logIn(username, password);
  device.logOut(username);
  return role;
}

export function adminOf(device: FdmSimulator) {
  return { username: "admin", password: device.password };
}

export const refTo = ({ id, type }: any) => ({ id, type });

/** Sets RADIUS login up by hand and deploys it. */
export function configureByHand(device: FdmSimulator, name = "by-hand", useLocal = "BEFORE") {
  const server = device.add("radiusidentitysource", { name: `${name}-server`, host: HOST, serverSecretKey: KEY });
  const group = device.add("radiusidentitysourcegroup", { name, radiusIdentitySources: [refTo(server)] });
  device.edit("HTTPS", { identitySourceGroup: refTo(group), useLocal });
  device.deploy();
  return { server, group };
}

/** Among the warnings of a run that changes the login path and has no account to try. */
export const NO_LOGIN = expect.stringMatching(/deploy: No login to \S+ was tried/);
