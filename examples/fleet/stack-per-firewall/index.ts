// One stack for each firewall. Each stack's config says which one:
//
//   pulumi stack init branch-12
//   pulumi config set ftd:endpoint fw.branch-12.example.net
//   pulumi config set ftd:fingerprint <from ftd-aaa inspect>
//   pulumi config set --secret ftd:password
//   pulumi config set --secret radiusKey
//
// Then `ftd-aaa drift` and `ftd-aaa rollout` serve all of them.
import * as pulumi from "@pulumi/pulumi";
import * as ftd from "pulumi-ftd-aaa";

new ftd.ExternalAaa("radius", {
  servers: [{ host: "172.16.246.220" }, { host: "172.16.246.221" }],
  secretKey: new pulumi.Config().requireSecret("radiusKey"),
});
