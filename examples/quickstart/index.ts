import * as pulumi from "@pulumi/pulumi";
import * as ftd from "pulumi-ftd-aaa";

const config = new pulumi.Config();

// 1. Give RADIUS accounts a role. This happens on the RADIUS server, which must return this cisco-av-pair.
export const readWriteAttribute = ftd.ciscoAvPair("read-write");

// 2. Define the server.
const server = new ftd.RadiusServer("aaa-server-1", {
  host: "172.16.246.220",
  port: 1812,
  timeout: 10,
  secretKey: config.requireSecret("radiusKey"),
});

// 3. Put it in a group.
const group = new ftd.RadiusServerGroup("radius-group", { servers: [server], maxFailedAttempts: 3, deadTime: 10 });

// 4. Point the HTTPS AAA setting at the group. The local admin is still tried first.
const https = new ftd.HttpsAaaSetting("https", { group, useLocal: "BEFORE" });

// 5. Deploy.
const deploy = new ftd.Deploy("deploy", { resources: [https] });

// 6. Verify a login.
const check = new ftd.AccessCheck("logins", {
  deploy,
  users: [{ username: "radiusreadwriteuser1", password: config.requireSecret("userPassword"), role: "read-write" }],
});

export const verified = check.verified;
