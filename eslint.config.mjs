import js from "@eslint/js";
import { createNodeResolver, importX } from "eslint-plugin-import-x";
import { defineConfig } from "eslint/config";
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
