// Decides which npm packages a new project needs, in versions that work together on the Node that is running.
import type { Language } from "./template";

/** The last release of Pulumi's SDK that runs on Node 20, and the newest that this package is tested with. */
const SDK_FOR_NODE_20 = "3.248.0";
const NEWEST_TESTED_SDK = "3.279.0";

interface Dependency {
  name: string;
  version: string;
  /** Whether a version that the user has chosen will do. */
  accepts(installed: string): boolean;
}

/** What the project's package.json lists, by name: the installed version, or nothing if it is not installed. */
export type Listed = Map<string, string | undefined>;

function dependenciesOf(language: Language, nodeMajor: number): Dependency[] {
  // On a later Node, npm itself holds the SDK to this package's peer range.
  const sdk: Dependency =
    nodeMajor < 22
      ? { name: "@pulumi/pulumi", version: SDK_FOR_NODE_20, accepts: (installed) => installed === SDK_FOR_NODE_20 }
      : { name: "@pulumi/pulumi", version: NEWEST_TESTED_SDK, accepts: () => true };
  if (language !== "typescript") return [sdk];
  return [
    sdk,
    // The SDK refuses TypeScript 7. Without any, it uses its own 3.8, which cannot read the template's tsconfig.json.
    { name: "typescript", version: "5.9", accepts: (installed) => installed.startsWith("5.") },
    { name: "@types/node", version: "20", accepts: () => true },
  ];
}

/** The packages to install, each as name@version. A version that the user has chosen is never replaced. */
export function packagesToInstall(language: Language, nodeMajor: number, listed: Listed): string[] {
  const missing: string[] = [];
  for (const dependency of dependenciesOf(language, nodeMajor)) {
    const { name, version } = dependency;
    const installed = listed.get(name);
    if (!listed.has(name)) missing.push(`${name}@${version}`);
    else if (installed === undefined)
      throw new Error(`package.json lists ${name}, but it is not installed. Install it.`);
    else if (!dependency.accepts(installed)) {
      throw new Error(
        `This folder has ${name} ${installed}, and on Node ${nodeMajor} the project needs ${version}. ` +
          `Run npm install --save-exact ${name}@${version}, and then this command again.`,
      );
    }
  }
  return missing;
}
