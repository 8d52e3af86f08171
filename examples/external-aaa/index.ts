import * as pulumi from "@pulumi/pulumi";
import * as ftd from "pulumi-ftd-aaa";

const config = new pulumi.Config();
const user = { username: "radiusadminuser1", password: config.requireSecret("userPassword") };

const aaa = new ftd.ExternalAaa("radius", {
  servers: [{ host: "172.16.246.220" }, { host: "172.16.246.221" }],
  secretKey: config.requireSecret("radiusKey"),
  testUser: user,
  ssh: true,
  users: [{ ...user, role: "admin" }],
});

export const verified = aaa.accessCheck?.verified;
