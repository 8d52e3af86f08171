// Disables the local admin, in two steps. See docs/tasks.md.
//
// 1. As the local admin:
//      pulumi config set --secret radiusKey
//      pulumi config set --secret userPassword
//      pulumi up
// 2. As a RADIUS account with the admin role:
//      pulumi config set ftd:username radiusadminuser1
//      pulumi config set --secret ftd:password
//      pulumi config set radiusOnly true
//      pulumi up
import * as pulumi from "@pulumi/pulumi";
import * as ftd from "pulumi-ftd-aaa";

const config = new pulumi.Config();
const user = { username: "radiusadminuser1", password: config.requireSecret("userPassword") };

new ftd.ExternalAaa("radius", {
  servers: [{ host: "172.16.246.220" }, { host: "172.16.246.221" }],
  secretKey: config.requireSecret("radiusKey"),
  useLocal: config.getBoolean("radiusOnly") ? "NEVER" : "BEFORE",
  // Each server must accept this user, even if another server still would.
  testUser: user,
  // Must log in with this role after each deployment. If a change locks it out, the run rolls that change back.
  users: [{ ...user, role: "admin" }],
});
