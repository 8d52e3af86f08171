import * as fs from "node:fs";
import { project, succeeds } from "./project";
import { site } from "./site";

const PROGRAM = `
const config = new (require("@pulumi/pulumi").Config)();
const secretKey = require("fs").readFileSync("key.txt", "utf8");
const servers = [{ name: "s1", host: "172.16.246.220" }];
new (require("pulumi-ftd-aaa").ExternalAaa)("aaa", { servers, secretKey, deadTime: config.get("deadTime") });
`;

/** Stacks fw1 to fw<count>, each with a firewall of its own. */
export async function fleet(count: number, variables: object = {}) {
  const made = await project({ "index.js": PROGRAM, "key.txt": "first-key" }, { FTD_PASSWORD: "pw", ...variables });
  const configure = (stack: string, values: object) => {
    const lines = Object.entries(values).map(([key, value]) => `  ${key}: "${value}"\n`);
    fs.appendFileSync(`${made.folder}/Pulumi.${stack}.yaml`, lines.join(""));
  };
  const devices = [];
  for (let number = 1; number <= count; number++) {
    const { device } = await site({ password: "pw" });
    await succeeds(made.pulumi("stack", "init", `fw${number}`));
    fs.appendFileSync(`${made.folder}/Pulumi.fw${number}.yaml`, "config:\n");
    configure(`fw${number}`, { "ftd:endpoint": device.endpoint, "ftd:fingerprint": device.fingerprint });
    devices.push(device);
  }
  return { ...made, devices, configure };
}

/** Each stack of a JSON report, as "name status". */
export const statuses = (report: string): string[] =>
  JSON.parse(report).stacks.map(({ stack, status }: any) => `${stack} ${status}`);
