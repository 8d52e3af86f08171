import js from "@eslint/js";
import { createNodeResolver, importX } from "eslint-plugin-import-x";
import { defineConfig } from "eslint/config";
import { readdirSync } from "node:fs";
import ts from "typescript-eslint";

/** Forbids `files` to import from the named top-level folders, or anything that `more` matches. */
function layer(files, folders, ...more) {
  const patterns = [
    { regex: `^(\\.\\./)+(${folders.join("|")})(/|$)`, message: "Imports point one way: cli, sdk, provider, fdm." },
    ...more,
  ];
  return { files, rules: { "@typescript-eslint/no-restricted-imports": ["error", { patterns }] } };
}

const noPulumi = { regex: "^@pulumi/", message: "This layer knows nothing about Pulumi." };

/** The provider's folders, from the top floor down. Each may import from the floors below its own. */
const FLOORS = ["doors", "pulumi", "resources", "operations", "report", "model", "arguments"];
const OUTSIDE_PROVIDER = ["cli", "plugin", "sdk", "simulator", "tools", "tests"];

/** The same for the folders of cli/. Each folder in commands/ is one command. */
const CLI_FLOORS = ["cli/commands", "cli/survey", "cli/project", "cli/output"];
const COMMANDS = readdirSync(`${import.meta.dirname}/cli/commands`, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => `cli/commands/${name}`);
const CLI_ZONES = [
  ...CLI_FLOORS.slice(1).map((target, index) => ({
    target,
    from: CLI_FLOORS.slice(0, index + 1),
    message: "Imports point one way: commands, survey, project, output.",
  })),
  ...COMMANDS.map((target) => ({
    target,
    from: COMMANDS.filter((other) => other !== target),
    message: "No command imports another. Move what both need to a folder below.",
  })),
  { target: "cli/output", from: ["provider", "sdk", "simulator"], message: "Output knows nothing about firewalls." },
];

export default defineConfig(
  { ignores: ["dist/", "coverage/", "examples/*/bin/"] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    files: ["{cli,plugin,provider,sdk,simulator,tools}/**/*.ts"],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { "import-x": importX },
    settings: {
      "import-x/extensions": [".ts"],
      "import-x/resolver-next": [createNodeResolver({ extensions: [".ts"], extensionAlias: { ".js": [".ts"] } })],
    },
    rules: {
      "import-x/no-cycle": ["error", { includeTypes: true, ignoreExternal: true }],
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/require-await": "off",
    },
  },
  { rules: { "@typescript-eslint/no-unused-vars": ["error", { ignoreRestSiblings: true }] } },
  {
    // tsc checks the names in tools/ready.js, and jest those in tests.
    files: ["**/*.js", "tests/**"],
    rules: { "no-undef": "off", "@typescript-eslint/no-require-imports": "off" },
  },
  { files: ["tests/**"], rules: { "@typescript-eslint/no-explicit-any": "off" } },
  layer(["plugin/**"], ["cli", "provider", "simulator", "tools", "tests"]),
  layer(["cli/**"], ["plugin", "tools", "tests"], {
    regex: "^(\\.\\./)+provider(?!/(protocol|doors/[a-z]+)$)",
    message: "Enter the provider through provider/doors, or take provider/protocol.",
  }),
  {
    files: ["cli/**/*.ts"],
    rules: {
      "import-x/no-restricted-paths": ["error", { basePath: import.meta.dirname, zones: CLI_ZONES }],
      // Only cli/output fits text to the terminal.
      "no-console": "error",
    },
  },
  {
    // `init` starts a package manager, and `simulate` starts ps.
    files: ["cli/**/*.ts"],
    ignores: ["cli/project/pulumi.ts", "cli/commands/init/index.ts", "cli/commands/simulate/typed-lines.ts"],
    rules: {
      "no-restricted-imports": [
        "error",
        { paths: [{ name: "node:child_process", allowTypeImports: true, message: "Use cli/project/pulumi.ts." }] },
      ],
    },
  },
  layer(["sdk/**"], ["cli", "plugin", "simulator", "tools", "tests"], {
    regex: "^(\\.\\./provider/(?!protocol$)|zod$|undici)",
    allowTypeImports: true,
    message: "A program must not load the provider: take only provider/protocol.",
  }),
  layer(["provider/**"], OUTSIDE_PROVIDER),
  FLOORS.map((floor, index) => layer([`provider/${floor}/**`], [...OUTSIDE_PROVIDER, ...FLOORS.slice(0, index)])),
  layer(["provider/fdm/**"], [".*"], noPulumi),
  layer(["simulator/**"], ["cli", "plugin", "sdk", "provider", "tools", "tests"], noPulumi),
);
