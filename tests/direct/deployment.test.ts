import * as pulumi from "@pulumi/pulumi";
import * as ftd from "../../sdk";
import { deployed, failure, fresh } from "../support/direct-stack";
import { DEAD } from "../support/login-path";
import { aaa, servers } from "../support/programs";
import {
  fromNow,
  HOST,
  KEY,
  namesOf,
  NO_LOGIN,
  once,
  roleOf,
  RW_USER,
  SECOND_HOST,
  sourceOf,
  writes,
} from "../support/site";

const edited = aaa({ group: { deadTime: 1 } });

test.each([
  [
    "many edits",
    aaa({ servers: servers(3, { timeout: 5 }), group: { deadTime: 1 }, https: { useLocal: "AFTER" } }),
    /^(RADIUS server "s\d", ){3}RADIUS server group "group", AAA setting "HTTPS"$/,
  ],
  ["a key rotation alone", aaa({ servers: { s1: { secretKey: "next" } } }), /^RADIUS server "s1"$/],
  ["a resource added later", aaa({ ssh: {} }), /^AAA setting "SSH"$/],
])("%s: preview announces one deployment", async (_name, program, objects) => {
  const { device, stack, deployments } = await deployed();
  expect(await stack.preview(program)).toMatchObject({ deploy: "update" });
  const [announcement, ...more] = stack.said("info").filter((line) => line.startsWith("deploy:"));
  const [, what, where] = /^deploy: Will deploy (.*) to (.*)\.$/.exec(announcement)!;
  expect([what, where, more]).toEqual([expect.stringMatching(objects), device.endpoint, []]);
  await stack.up(program);
  expect([deployments(), device.pending]).toEqual([1, []]);
});

test.each(["dependsOn", "a component"])("Deploy covers what it reaches through %s alone", async (way) => {
  const program = (secretKey: string) => () => {
    const parent = new pulumi.ComponentResource("test:index:Parts", "parts");
    const server = new ftd.RadiusServer("s1", { host: HOST, secretKey }, { parent });
    const group = new ftd.RadiusServerGroup("group", { servers: [server] }, { parent });
    if (way === "dependsOn") new ftd.Deploy("deploy", {}, { dependsOn: group });
    else new ftd.Deploy("deploy", { resources: [parent] });
    return {};
  };
  const { device, stack, deployments } = await deployed(program(KEY));
  expect(await stack.preview(program("next"))).toEqual({ s1: "update", deploy: "update" });
  await stack.up(program("next"));
  expect([deployments(), device.running("s1")!.serverSecretKey]).toEqual([1, "next"]);
});

test("triggers alone deploy what is pending, and start no job when nothing is", async () => {
  const program = (triggers: unknown) => aaa({ deploy: { triggers, allowPending: ["SRUVersion"] } });
  const { device, stack, deployments } = await deployed(program([1]));
  expect(await stack.preview(program([2]))).toEqual({ deploy: "update" });
  expect(stack.said("info")).toHaveLength(1);
  await stack.up(program([2]));
  expect(deployments()).toBe(0);
  device.add("sruversion", { name: "rules" });
  expect(await stack.up(program([2]))).toEqual({});
  await stack.up(program([3]));
  expect([deployments(), device.pending]).toEqual([1, []]);
});

test("a covered object that is pending is deployed", async () => {
  const { device, stack } = await fresh();
  await stack.up(aaa({ deploy: false }));
  expect(device.jobs).toEqual([]);
  await stack.up(aaa());
  device.edit("group", { enableDynamicAuthorization: true });
  expect(await stack.up(aaa())).toEqual({ deploy: "update" });
  expect([device.jobs.length, device.pending]).toEqual([2, []]);
});

test("a change that no Deploy covers and that comes after it says so", async () => {
  const { stack } = await fresh();
  await stack.up(
    () => void new ftd.RadiusServer("late", { host: HOST, secretKey: KEY }, { dependsOn: new ftd.Deploy("deploy") }),
  );
  expect(stack.warnings).toEqual([expect.stringMatching(/^late: .*only staged .* RADIUS server "late"/)]);
});

describe("jobs", () => {
  test("a running one is waited out before any write, with progress on the row", async () => {
    const { device, stack } = await deployed();
    const job = device.startJob({ durationMs: 60_000 });
    once(device, /^GET operational\/deploy\/./, () => {
      expect(writes(device)).toEqual([]);
      device.finishJob();
    });
    await stack.up(edited);
    expect(stack.said("progress")[0]).toContain(`group: Waiting for the running deployment ${job.id}`);
    expect(stack.said("progress").at(-1)).toMatch(/^deploy: Deployment .*: DEPLOYED/);
    expect(device.running("group")!.deadTime).toBe(1);
  });

  test.each(["queue", "same-job", "refuse"] as const)(
    "one that starts just before ours (%s) does no harm",
    async (deployWhileRunning) => {
      const { device, stack, deployments } = await deployed(aaa(), { behaviour: { deployWhileRunning } });
      once(device, /^POST operational\/deploy/, () => void device.startJob({ durationMs: 30 }));
      await stack.up(edited);
      expect([device.running("group")!.deadTime, deployments()]).toEqual([1, deployWhileRunning === "queue" ? 2 : 1]);
    },
  );

  test("scheduling that is refused at first is tried again", async () => {
    const { device, stack, deployments } = await deployed();
    const body = { error: { messages: [{ description: "Failed to schedule deployment job" }] } };
    let refusals = 3;
    device.intercept(({ write, path }) =>
      write && path === "operational/deploy" && refusals-- > 0 ? { status: 422, body } : undefined,
    );
    await stack.up(edited);
    expect([deployments(), device.pending]).toEqual([1, []]);
  });

  describe.each([true, false])("when a failure keeps changes pending: %s", (failedDeploymentKeepsPending) => {
    test.each(["DEPLOY_FAILED", "DEPLOY_TIMEOUT", "ROLLED_BACK"])(
      "%s fails the run, and the next up tries again",
      async (state) => {
        const { device, stack } = await fresh({ behaviour: { failedDeploymentKeepsPending } });
        for (const [program, deadTime] of [
          [aaa(), 10],
          [edited, 1],
        ] as const) {
          device.planJob({ state, message: "line 7 was rejected" });
          const message = await failure(stack.up(program));
          expect(message).toContain(
            `Deployment ${device.jobs.at(-1)!.id} on ${device.endpoint} ended as ${state}: line 7 was rejected.`,
          );
          await stack.refresh();
          expect(await stack.up(program)).toEqual({ deploy: "update" });
          expect(device.running("group")!.deadTime).toBe(deadTime);
        }
        expect(await stack.up(edited)).toEqual({});
      },
    );
  });

  test("one that outlasts the timeout fails the run, and the next up waits for it", async () => {
    const { device, stack } = await fresh();
    const program = aaa({ deploy: { timeout: 1 } });
    device.planJob({ durationMs: 60_000 });
    expect(await failure(stack.up(program))).toMatch(/is still QUEUED after 1 s/);
    once(device, /^GET operational\/deploy\/./, () => device.finishJob());
    await stack.up(program);
    expect([device.jobs.length, sourceOf(device, "HTTPS")]).toEqual([1, "group"]);
  });
});

describe("other people's changes", () => {
  test("are listed in the preview, refused, and never discarded, even on a late page", async () => {
    const { device, stack, deployments } = await deployed(aaa(), { behaviour: { maxLimit: 10 } });
    for (let index = 0; index < 45; index++) device.add("sruversion", { name: `rules-${index}` });
    device.add("accessrule", { name: "guest-wifi" });
    device.add("networkobject", { name: "dmz-7" });
    const program = aaa({ group: { deadTime: 1 }, deploy: { allowPending: ["sruversion"] } });
    const reason = `${device.endpoint} has 2 pending changes that this stack did not make: accessrule "guest-wifi", networkobject "dmz-7".`;
    await stack.preview(program);
    expect(stack.warnings).toEqual([expect.stringContaining(reason)]);
    expect(await failure(stack.up(program))).toContain(reason);
    expect([deployments(), device.pending.length]).toEqual([0, 47]);
  });

  test("are named in a first preview too", async () => {
    const { device, stack } = await fresh();
    device.add("accessrule", { name: "guest-wifi" });
    await stack.preview(aaa());
    expect(stack.warnings).toEqual([expect.stringContaining('accessrule "guest-wifi"')]);
  });

  test.each([
    ["a new rule", (device: any) => device.add("accessrule", { name: "late" }), "late"],
    ["an edit of our own setting", (device: any) => device.edit("HTTPS", { useLocal: "NEVER" }), "HTTPS"],
    [
      "a local user",
      (device: any) => device.add("user", { name: "vpn", identitySourceId: device.staged("admin").identitySourceId }),
      "vpn",
    ],
  ])("staged between our writes and our deployment are refused: %s", async (_name, stage, name) => {
    const { device, stack, deployments } = await deployed();
    once(device, /^PUT/, () => once(device, /^GET operational\/deploy$/, () => void stage(device)));
    expect(await failure(stack.up(edited))).toMatch(
      new RegExp(`1 pending change that this stack did not make: [\\w ]+ "${name}"`),
    );
    expect(deployments()).toBe(0);
  });

  test("staged while scheduling is being refused are seen before the next attempt", async () => {
    const { device, stack, deployments } = await deployed();
    once(device, /^POST operational\/deploy/, () => (device.add("accessrule", { name: "late" }), 503));
    expect(await failure(stack.up(edited))).toContain('"late"');
    expect(deployments()).toBe(0);
  });

  test('go along with foreignChanges: "deploy", after a warning', async () => {
    const { device, stack } = await fresh();
    device.add("accessrule", { name: "guest-wifi" });
    await stack.up(aaa({ deploy: { foreignChanges: "deploy" } }));
    expect(stack.warnings).toEqual([expect.stringMatching(/also includes .* "guest-wifi"/), NO_LOGIN]);
    expect(namesOf(device, "accessrule")).toEqual(["guest-wifi"]);
  });

  test("do not include User objects from logins", async () => {
    const { device, stack } = await deployed();
    await roleOf(device, RW_USER);
    expect(await stack.preview(aaa())).toEqual({});
    await stack.up(edited);
    expect([device.pending, namesOf(device, "user")]).toEqual([[], ["admin", RW_USER.username]]);
  });

  test("do not disturb a run that has nothing to deploy", async () => {
    const { device, stack } = await deployed();
    device.add("accessrule", { name: "guest-wifi" });
    const deployments = fromNow(device);
    await stack.up(aaa({ deploy: { timeout: 60 } }));
    expect([deployments(), stack.warnings]).toEqual([0, []]);
  });

  test.each([false, true])(
    "do not include an object that a failed run left and the program dropped (refresh: %s)",
    async (refresh) => {
      const { device, stack } = await deployed();
      await failure(stack.up(aaa({ servers: { s1: {}, bad: { secretKey: "wrong", testUser: RW_USER } } })));
      await stack.up(aaa({ servers: servers(2) }), { refresh });
      expect([namesOf(device, "radiusidentitysource"), device.pending]).toEqual([["s1", "s2"], []]);
    },
  );
});

test("a write that is discarded before the deployment fails the run, and the next one repeats it", async () => {
  const { device, stack } = await deployed();
  const rotated = aaa({ servers: { s1: { secretKey: "next" } } });
  once(device, /^PUT/, () => once(device, /^GET/, () => device.discard()));
  expect(await failure(stack.up(rotated))).toMatch(/RADIUS server .* was discarded or overwritten/);
  await stack.up(rotated);
  expect(device.running("s1")!.serverSecretKey).toBe("next");
});

test("a job is followed through an outage that outlasts the retries", async () => {
  const { device, stack } = await deployed();
  let failures = 12;
  device.intercept(({ path }) => (path.startsWith("operational/deploy/") && failures-- > 0 ? 502 : undefined));
  await stack.up(edited);
  expect([failures < 0, stack.entry("deploy").outputs.jobId]).toEqual([true, device.jobs.at(-1)!.id]);
});

describe("a refusal suggests the narrowest setting that helps", () => {
  test.each([
    ["sruversion", undefined],
    ["intrusionpolicy", "SYSTEM"],
  ])("allowPending alone for the firewall's own %s", async (type, by) => {
    const { device, stack } = await deployed();
    device.add(type, { name: "update" }, by);
    const program = (allowPending: string[]) => aaa({ group: { deadTime: 1 }, deploy: { allowPending } });
    const message = await failure(stack.up(program(["vdbversion"])));
    expect(message).toContain(`or set allowPending: ["vdbversion", "${type}"] to let`);
    expect(message).not.toContain("foreignChanges");
    await stack.up(program(["vdbversion", type]));
    expect(device.pending).toEqual([]);
  });

  test("and never for a colleague's work", async () => {
    const { device, stack } = await deployed();
    device.add("accessrule", { name: "guest" }, "kim");
    expect(await failure(stack.up(edited))).not.toContain("allowPending");
    device.add("sruversion", { name: "update" });
    expect(await failure(stack.up(edited))).toMatch(
      /foreignChanges: "deploy"\. .* set allowPending: \["sruversion"\]\./,
    );
  });
});

describe("a change that no Deploy covers", () => {
  const notLive = (what: string) => [expect.stringMatching(new RegExp(`No Deploy covers .* not live: ${what}\\. Add`))];

  test("is said not to be live by each run, until someone deploys it", async () => {
    const { device, stack } = await fresh();
    const program = aaa({ deploy: false });
    const said = () => stack.warnings.filter((warning) => warning.includes("No Deploy"));
    for (const run of ["preview", "up", "up", "preview"] as const) {
      await stack[run](program);
      expect(said()).toEqual(notLive("(?=.*s1)(?=.*group)(?=.*HTTPS).*"));
    }
    expect(sourceOf(device, "HTTPS")).toBe("LocalIdentitySource");
    device.deploy();
    await stack.up(program);
    expect(said()).toEqual([]);
  });

  test("is named when the program's Deploy leaves it out", async () => {
    const { device, stack } = await deployed();
    await stack.up(() => [aaa()(), void new ftd.RadiusServer("spare", { host: SECOND_HOST, secretKey: KEY })]);
    expect(device.running("spare")).toBeUndefined();
    expect(stack.warnings).toEqual(notLive('RADIUS server "spare"'));
  });

  test("is not reported when the program declares its Deploy late", async () => {
    const { device, stack } = await fresh();
    await stack.up(() => {
      const server = new ftd.RadiusServer("s1", { host: HOST, secretKey: KEY });
      return server.id.apply(() => new ftd.Deploy("deploy", { resources: [server] }).jobId);
    });
    expect(device.running("s1")).toBeDefined();
    expect(stack.warnings).toEqual([]);
  });
});

test("a colleague's rule is not deployed, at whichever look it appears in a list that keeps changing", async () => {
  const { device, stack } = await deployed();
  let looksUntilRule = Infinity;
  let updates = 0;
  device.intercept(({ path }) => {
    if (!path.includes("pendingchanges")) return;
    if (--looksUntilRule === 0) device.add("accessrule", { name: "half-made" });
    else device.add("sruversion", { name: `update-${++updates}` });
  });
  const endings = new Set<string>();
  for (let look = 1; look <= 14; look++) {
    looksUntilRule = look;
    const program = aaa({ group: { deadTime: 100 + look }, deploy: { allowPending: ["sruversion"] } });
    await stack.up(program).then(
      () => endings.add("deployed before the rule came"),
      ({ message }) => endings.add(message.includes('accessrule "half-made"') ? "refused over the rule" : message),
    );
    expect(namesOf(device, "accessrule")).toEqual([]);
    device.discard();
  }
  expect([...endings]).toEqual(["refused over the rule", "deployed before the rule came"]);
});

test("a run refuses to deploy while someone keeps changing the AAA objects", async () => {
  const { device, stack, deployments } = await deployed();
  let count = 0;
  device.intercept(({ path }) => {
    if (path.includes("pendingchanges")) device.add("radiusidentitysource", { name: `n${++count}`, ...DEAD });
  });
  const program = aaa({ group: { deadTime: 1 }, deploy: { foreignChanges: "deploy" } });
  expect(await failure(stack.up(program))).toContain("Someone keeps changing");
  expect(deployments()).toBe(0);
});
