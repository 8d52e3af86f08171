// The stub in every stack's state loads this module as "pulumi-ftd-aaa/provider" and calls these seven functions.
// Their names and that path can never change.
import type { dynamic } from "@pulumi/pulumi";
import type { Properties } from "./arguments/parse";
import { UNKNOWN } from "./arguments/schemas";
import { engineCommand } from "./pulumi/command-line";
import { StackConfig } from "./pulumi/config";
import { engineLog } from "./pulumi/log";
import { beforeTheEnd, engineAddress, requireUnknownMark, withShortEcho } from "./pulumi/process";
import { Provider } from "./pulumi/provider";

const config = new StackConfig(process.env, () => engineCommand(engineAddress, process.env));
let running: Provider | undefined;

function provider(): Provider {
  if (running) return running;
  requireUnknownMark(UNKNOWN);
  const started = new Provider(config, engineLog());
  beforeTheEnd(() => started.close());
  return (running = started);
}

function fail(error: unknown): never {
  throw withShortEcho(error);
}

export async function configure(request: dynamic.ConfigureRequest): Promise<void> {
  config.useEngine((key) => request.config.get(key));
}

export function check(olds: Properties, news: Properties): Promise<dynamic.CheckResult<Properties>> {
  config.programRuns();
  return provider().check(olds, news).catch(fail);
}

export async function diff(id: string, olds: Properties, news: Properties): Promise<dynamic.DiffResult> {
  // For deleteBeforeReplace the engine asks whether each dependent must go too, with all that depends blanked out.
  if (news.__ftd === UNKNOWN) return { changes: true };
  return provider().diff(id, olds, news).catch(fail);
}

export function create(news: Properties): Promise<dynamic.CreateResult<Properties>> {
  return provider().create(news).catch(fail);
}

export async function read(id: string, props: Properties): Promise<dynamic.ReadResult<Properties>> {
  await config.update(id, props);
  return provider().read(id, props).catch(fail);
}

export function update(id: string, olds: Properties, news: Properties): Promise<dynamic.UpdateResult<Properties>> {
  return provider().update(id, olds, news).catch(fail);
}

async function remove(id: string, props: Properties): Promise<void> {
  await config.update(id, props);
  return provider().delete(id, props).catch(fail);
}
export { remove as delete };
