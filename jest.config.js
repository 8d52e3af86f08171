const project = (name) => ({
  displayName: name,
  testMatch: [`<rootDir>/tests/${name}/**/*.test.ts`],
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
