import { runCleanups } from "./cleanup";

// No test may reach the firewall, proxy or Pulumi backend of whoever runs it.
for (const name of Object.keys(process.env)) {
  if (/^(FTD_|PULUMI_|(https?|no|all)_proxy$)/i.test(name)) delete process.env[name];
}

afterEach(runCleanups);
