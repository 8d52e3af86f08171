// The RADIUS login of one firewall. Each stack runs this program with its own config.
import * as pulumi from "@pulumi/pulumi";
import * as ftd from "pulumi-ftd-aaa";

const config = new pulumi.Config();
const hosts = config.require("radiusServers").split(",");

// The checked account, a RADIUS account. A change that stops its login is refused or rolled back.
const checkUser = config.get("checkUser");
if (!checkUser && config.getSecret("checkPassword")) {
  throw new pulumi.RunError("This stack has a checkPassword but no checkUser. Set checkUser, or remove checkPassword.");
}

new ftd.ExternalAaa("radius", {
  servers: hosts.map((host) => ({ host: host.trim() })),
  secretKey: config.requireSecret("radiusKey"),
  users: checkUser ? [{ username: checkUser, password: config.requireSecret("checkPassword") }] : undefined,
  adopt: config.getBoolean("adopt"),
  useLocal: config.get<ftd.UseLocal>("useLocal"),
  ssh: config.getBoolean("ssh"),
});
