// What a run says on each row: what will change, and what it deployed.
import * as pulumi from "@pulumi/pulumi";
import * as ftd from "../../sdk";
import { reportOf } from "../support/direct-report";
import { deployed, DirectStack, fresh } from "../support/direct-stack";
import { aaa, servers } from "../support/programs";
import { at, configureByHand, HOST, KEY, RW_USER, site } from "../support/site";

describe("a preview", () => {
  test("names each changed field with both values, names in place of ids, and a secret without its value", async () => {
    const { stack } = await deployed(aaa({ servers: servers(2) }));
    const s1 = { secretKey: "MARK", timeout: 5, description: pulumi.secret("MARK") };
    const { rows } = await reportOf(
      stack,
      "preview",
      aaa({ servers: { s1, s2: {}, s3: {} }, members: ["s2", "s1", "s3"], deploy: { triggers: "MARK" } }),
    );
    expect(Object.values(rows).flatMap(({ fields }) => fields)).toEqual([
      { field: "timeout", from: 10, to: 5 },
      { field: "description", from: "(secret)", to: "(secret)" },
      { field: "secretKey", from: "(secret)", to: "(secret)" },
      { field: "servers", from: ["s1", "s2"], to: ["s2", "s1", "(known after up)"] },
    ]);
    expect(JSON.stringify(stack.messages)).not.toContain("MARK");
  });

  test.each([
    ["a new server", { servers: [{ host: HOST }, { name: "two", host: HOST }] }, ["aaa-172.16.246.220", "aaa-https"]],
    ["adopt", { adopt: true }, ["aaa-172.16.246.220", "aaa-group", "aaa-https"]],
    ["a policy", { timeout: 60 }, ["aaa-172.16.246.220", "aaa-deploy", "aaa-group", "aaa-https"]],
  ])(
    "of %s in an ExternalAaa gives each updated row a reason, and says which get no write",
    async (_name, args, idle) => {
      const program = (more: object) => () =>
        void new ftd.ExternalAaa("aaa", { servers: [{ host: HOST }], secretKey: KEY, users: [RW_USER], ...more });
      const { stack } = await deployed(program({}) as any);
      const steps = await stack.preview(program(args));
      const rows = (lines: string[]) => [...new Set(lines.map((line) => line.split(":")[0]))].sort();
      expect(rows(stack.said("info"))).toEqual(
        Object.keys(steps)
          .filter((name) => steps[name] === "update")
          .sort(),
      );
      expect(rows(stack.said("info").filter((line) => line.includes("Nothing will be written")))).toEqual(idle);
    },
  );

  test("says that an adopted object exists and is taken over", async () => {
    const { device, stack } = await fresh();
    configureByHand(device, "group");
    await stack.preview(aaa({ group: { adopt: true }, https: false }));
    expect(stack.said("info")[0]).toBe(
      `group: RADIUS server group "group" exists on ${device.endpoint}, and is taken over.`,
    );
  });

  test("of many firewalls says once how to compare them side by side", async () => {
    const sites = await Promise.all(Array.from({ length: 11 }, () => site()));
    const program = () => sites.map(({ device }, index) => new ftd.Deploy(`d${index}`, { device: at(device) }).urn);
    const stack = new DirectStack();
    await stack.up(program);
    await stack.preview(program);
    expect(stack.said("info")).toEqual([expect.stringContaining("Set PULUMI_PARALLEL_DIFF=true")]);
    stack.env.PULUMI_PARALLEL_DIFF = "true";
    await stack.preview(program);
    expect(stack.messages).toEqual([]);
  });
});

test("an update ends with what it deployed, or with the fact that no job ran", async () => {
  const { device, stack } = await deployed();
  await stack.up(aaa({ group: { deadTime: 1 } }));
  expect(stack.said("info")).toEqual([
    "group: Changes deadTime from 10 to 1.",
    expect.stringMatching(
      `^deploy: Deployed RADIUS server group "group" to ${device.endpoint} in job ${device.jobs[1].id}, which took \\d+ s.$`,
    ),
  ]);
  await stack.up(aaa({ group: { deadTime: 1 }, deploy: { triggers: 1 } }));
  expect(stack.said("info")).toEqual([expect.stringMatching(/so no job ran\.$/)]);
});
