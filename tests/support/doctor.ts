import { Agent } from "undici";
import type { FdmSimulator, SimulatorOptions } from "../../simulator";
import { CLI, start } from "./project";
import { adminOf, site } from "./site";

export const cli = (args: string[], env: object = {}, file = CLI) =>
  start(process.execPath, [file, ...args], { env: { ...process.env, ...env } });

/** Runs `ftd-aaa doctor`. `said` gives the checks of one status, as "name: text next". */
export async function doctor(env: object, args: string[] = [], file = CLI) {
  const { code, stdout, all } = await cli(["doctor", "--format", "json", ...args], env, file);
  if (!stdout) throw new Error(all);
  const result = JSON.parse(stdout);
  const said = (status: string, name?: string): string[] =>
    result.checks
      .filter((check: any) => check.status === status && (!name || check.name === name))
      .map(({ name, text, next }: any) => [`${name}:`, text, next ?? []].flat().join(" "));
  return { code, all, said, ...result };
}

/** Logs in as the admin, and resolves to a function that reads any path. */
export async function reader(device: FdmSimulator, version = "latest") {
  const send = async (path: string, extra: object) => {
    const agent = new Agent({ connect: { ca: device.certificate } });
    const reply = await agent.request({ origin: `https://${device.endpoint}`, method: "GET", path, ...extra });
    return reply.body.json().finally(() => agent.destroy()) as Promise<any>;
  };
  const body = JSON.stringify({ grant_type: "password", ...adminOf(device) });
  const { access_token } = await send(`/api/fdm/${version}/fdm/token`, { method: "POST", body });
  const headers = { authorization: `Bearer ${access_token}` };
  return (path: string) => send(path.startsWith("/") ? path : `/api/fdm/${version}/${path}`, { headers });
}

/** The schema that a simulator serves of itself. */
export async function ownSchema(options: SimulatorOptions = {}, version?: string) {
  const { device } = await site(options);
  return (await reader(device, version))("/apispec/ngfw.json");
}
