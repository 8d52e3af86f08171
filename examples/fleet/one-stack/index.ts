// Many firewalls in one stack, from a map in its config:
//
//   pulumi config set --path firewalls.branch-12.endpoint fw.branch-12.example.net
//   pulumi config set --path firewalls.branch-12.fingerprint <from ftd-aaa inspect>
//   pulumi config set --secret ftd:password
//   pulumi config set --secret radiusKey
//   pulumi config set --secret userPassword
//   pulumi up --continue-on-error --parallel 64
import * as pulumi from "@pulumi/pulumi";
import * as ftd from "pulumi-ftd-aaa";

const config = new pulumi.Config();
const firewalls = config.requireObject<Record<string, { endpoint: string; fingerprint: string }>>("firewalls");

for (const [name, { endpoint, fingerprint }] of Object.entries(firewalls)) {
  new ftd.ExternalAaa(name, {
    // A firewall that is down then fails by itself, instead of ending the whole run.
    device: { endpoint, fingerprint, whenUnreachable: "warn" },
    name: "radius",
    servers: [
      { name: "radius-1", host: "172.16.246.220" },
      { name: "radius-2", host: "172.16.246.221" },
    ],
    secretKey: config.requireSecret("radiusKey"),
    // Each change is tried with this account, and so is each firewall by `ftd-aaa verify`.
    users: [{ username: "radiusadminuser1", password: config.requireSecret("userPassword"), role: "admin" }],
  });
}
