const cleanups: (() => unknown)[] = [];

/** Runs `cleanup` when the current test ends. */
export function afterTest(cleanup: () => unknown) {
  cleanups.push(cleanup);
}

export async function runCleanups() {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
}
