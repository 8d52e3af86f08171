/**
 * What `npm test` runs: the direct tests that take a few seconds, those of the main guards, and one story under the
 * real engine. Together they must stay under three minutes on two cores. `npm run test:slow` runs all other files.
 */
const QUICK = [
  "engine/drift",
  "direct/access",
  "direct/add-checks",
  "direct/add-table",
  "direct/changed-config",
  "direct/command",
  "direct/command-line",
  "direct/decisions",
  "direct/deployment",
  "direct/doctor-schema",
  "direct/drift-report",
  "direct/golden-comparison",
  "direct/init",
  "direct/inputs",
  "direct/lifecycle",
  "direct/live-values",
  "direct/lockout",
  "direct/mocks",
  "direct/next-step",
  "direct/plan",
  "direct/plugin-arguments",
  "direct/plugin-schema",
  "direct/project-layout",
  "direct/pulumi-failures",
  "direct/records",
  "direct/report",
  "direct/rollback",
  "direct/selection",
  "direct/rollout-pace",
  "direct/server-tests",
  "direct/simulator",
  "direct/tls",
  "direct/verify",
];
const quickFile = `(${QUICK.join("|")})\\.test\\.ts$`;

/** The files that each value of SUITE leaves out. Without one, Jest finds every test. */
const LEFT_OUT = { quick: [`<rootDir>/tests/(?!${quickFile})`], slow: [`<rootDir>/tests/${quickFile}`] };

const project = (name) => ({
  displayName: name,
  testMatch: [`<rootDir>/tests/${name}/**/*.test.ts`],
  testPathIgnorePatterns: LEFT_OUT[process.env.SUITE] ?? [],
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2022" } }] },
  modulePathIgnorePatterns: ["<rootDir>/examples"],
  // Pulumi's protobuf code keeps a global that late callbacks still read.
  testEnvironmentOptions: { globalsCleanup: "off" },
  // As quick-start/preload.js does for child processes.
  moduleNameMapper: {
    "^\\.\\./\\.\\./typescript-shim$": "<rootDir>/tests/support/quick-start/typescript.js",
    "^@npmcli/arborist$": "<rootDir>/tests/support/quick-start/arborist.js",
  },
  setupFiles: name === "package" ? [] : ["<rootDir>/tests/support/quick-start/child-processes.ts"],
  setupFilesAfterEnv: ["<rootDir>/tests/support/setup.ts"],
  ...(["direct", "sweep", "browser"].includes(name)
    ? {}
    : { globalSetup: "<rootDir>/tests/support/pulumi-on-path.js" }),
});

module.exports = {
  projects: ["direct", "engine", "fleet", "golden", "sweep", "freeradius", "browser", "package"].map(project),
  // Tests spend a quarter of their time waiting, which one worker more than there are cores puts to use.
  maxWorkers: Math.min(6, require("node:os").availableParallelism() + 1),
  testSequencer: "<rootDir>/tests/support/slow-first.js",
  workerIdleMemoryLimit: "800MB",
  testTimeout: 600_000,
};
