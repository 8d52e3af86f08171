import type { Sources } from "../../provider/doors/firewall";
import { isRecord } from "./json-values";
import type { StoredResource, StoredStack } from "./stored-stack";

/** Where a resource's provider finds what `device` omits, as it would under the engine. */
export function sourcesOf(stack: StoredStack, { provider }: StoredResource, shell: NodeJS.ProcessEnv): Sources {
  const env = { ...shell, ...stack.variables };
  const folder = stack.programFolder;
  const storedResources = async (): Promise<StoredResource[]> => stack.resources;
  if (!provider) return { config: (key) => stack.config[key], env, folder, storedResources };
  const mapped = Object.entries(provider.envVarMappings).filter(([from]) => from in env);
  return {
    config: (key) => provider.inputs[key],
    env: { ...env, ...Object.fromEntries(mapped.map(([from, to]) => [to, env[from]])) },
    folder,
    storedResources,
  };
}

/** What to add when the firewall refuses a password that came from the state, and so may be out of date. */
export function storedPasswordAdvice({ inputs, provider }: StoredResource): string {
  const isArgument = isRecord(inputs.device) && !!inputs.device.password;
  if (!isArgument && !provider?.inputs["ftd:password"]) return "";
  const origin = isArgument ? "device.password" : "explicit provider's ftd:password";
  return ` This password is the ${origin} that the last update stored. If it has changed, run pulumi up on the stack.`;
}
