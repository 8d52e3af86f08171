// Where a resource's provider finds what `device` omits, for the commands that run no engine.
import type { Sources } from "../../provider/doors/firewall";
import type { StoredResource, StoredStack } from "./stored-stack";

const STORED_INPUTS =
  "The stack has an explicit provider, and this command has the inputs that its last update stored. Apply new ones first.";

export function sourcesOf(stack: StoredStack, { provider }: StoredResource, shell: NodeJS.ProcessEnv): Sources {
  const env = { ...shell, ...stack.variables };
  const shared = {
    folder: stack.programFolder,
    stack: () => stack.name,
    localAdminPassword: stack.localAdminPassword,
    storedResources: async () => stack.resources,
  };
  if (!provider) return { ...shared, config: (key) => stack.config[key], env };
  const mapped = Object.entries(provider.envVarMappings).filter(([from]) => from in env);
  return {
    ...shared,
    config: (key) => provider.inputs[key],
    configAdvice: () => STORED_INPUTS,
    env: { ...env, ...Object.fromEntries(mapped.map(([from, to]) => [to, env[from]])) },
  };
}
