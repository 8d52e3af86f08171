// One stack for each firewall. Each stack's config says which one:
//
//   pulumi stack init branch-12
//   pulumi config set ftd:endpoint fw.branch-12.example.net
//   pulumi config set ftd:fingerprint <from ftd-aaa inspect>
//   pulumi config set --secret ftd:password
//   pulumi config set --secret radiusKey
//   pulumi config set --secret userPassword
//
// Then `ftd-aaa drift`, `ftd-aaa rollout` and `ftd-aaa verify` serve all of them.
import * as pulumi from "@pulumi/pulumi";
import * as ftd from "pulumi-ftd-aaa";

const config = new pulumi.Config();

new ftd.ExternalAaa("radius", {
  servers: [{ host: "172.16.246.220" }, { host: "172.16.246.221" }],
  secretKey: config.requireSecret("radiusKey"),
  // Each change is tried with this account, and so is each firewall by `ftd-aaa verify`.
  users: [{ username: "radiusadminuser1", password: config.requireSecret("userPassword"), role: "admin" }],
});
