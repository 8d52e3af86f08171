// Drift, a foreign change and a version conflict name who made the change, from the firewall's audit log.
import { LIST_PENDING } from "../../provider/report/messages";
import { reportOf } from "../support/direct-report";
import { deployed, failure } from "../support/direct-stack";
import { aaa, servers } from "../support/programs";
import { refTo, RO_USER, writes } from "../support/site";

const auditReads = (device: any) =>
  device.requests.filter(({ path }: any) => path === "operational/auditevents").length;

describe("the last editor", () => {
  async function drifted(behaviour: any = {}, noise = 0) {
    const made = await deployed(aaa(), { behaviour });
    const chatter = () =>
      Array.from({ length: noise }, (_, deadTime) => made.device.edit("group", { deadTime }, "earlier"));
    chatter();
    made.device.edit("group", { deadTime: 1440 }, "last-editor");
    made.device.deploy();
    return made;
  }

  test.each([
    [{}, 0],
    [{}, 900],
    [{ auditOrder: "newest-first" }, 900],
    [{ auditFilter: "ignored", maxLimit: 10 }, 900],
    [{ auditFilter: "refused" }, 900],
  ])("follows a drift warning, within three requests (%j, %i more entries)", async (behaviour, noise) => {
    const { device, stack } = await drifted(behaviour, noise);
    const changedAt = new Date(device.audit.at(-1)!.timeStamp).toISOString();
    const { drift } = await reportOf(stack, "preview", aaa());
    expect(stack.warnings).toEqual([
      "group: Drift: deadTime is 1440 on the firewall; the program wants 10. " +
        `Object: RADIUS server group "group". Last changed by "last-editor" from "192.0.2.10" at ${changedAt}.`,
    ]);
    expect(drift[0]).toMatchObject({
      deviceValue: 1440,
      changedBy: "last-editor",
      changedAt,
    });
    expect(auditReads(device)).toBeLessThanOrEqual(3);
  });

  test.each<[string, (made: any) => void]>([
    [
      "a read-only account",
      ({ stack }) => Object.assign(stack.env, { FTD_USERNAME: RO_USER.username, FTD_PASSWORD: RO_USER.password }),
    ],
    [
      "a failing log",
      ({ device }) => device.intercept(({ path }: any) => (path.endsWith("auditevents") ? 503 : undefined)),
    ],
    [
      "a reply of another shape",
      ({ device }) =>
        device.intercept(({ path }: any) =>
          path.endsWith("auditevents") ? { status: 200, body: { items: 1 } } : undefined,
        ),
    ],
    ["a newest entry without a name", ({ device }) => (device.audit.at(-1).userName = null)],
    ["a log whose last word is our own write", ({ device }) => device.audit.splice(-2)],
    [
      "an entry that lies between the pages that are read",
      ({ device }) => {
        Object.assign(device.behaviour, { auditFilter: "ignored" });
        for (const count of [0, 1]) {
          if (count) device.edit("group", { deadTime: 7 }, "hidden");
          for (let n = 0; n < 300; n++) device.edit("SSH", { description: `${count}-${n}` }, "other");
        }
        device.deploy();
      },
    ],
  ])("is left out, without an error, for %s", async (_name, prepare) => {
    const made = await drifted({}, 1);
    prepare(made);
    await made.stack.preview(aaa());
    const aboutObjects = made.stack.warnings.filter((text) => !text.includes("may not read the pending changes"));
    expect(aboutObjects).toEqual([expect.stringMatching(/Object: RADIUS server group "group"\.$/)]);
    expect(auditReads(made.device)).toBeLessThanOrEqual(2);
  });

  test("follows a deleted object and each foreign change, as plain text", async () => {
    const { device, stack } = await deployed(aaa({ servers: servers(2) }));
    device.edit("group", { radiusIdentitySources: [refTo(device.staged("s1"))] });
    device.remove("s2", "remover");
    device.add("accessrule", { name: "guest" }, 'odd\u001b[2J"<{%fg 1%}>');
    await stack.preview(aaa({ servers: servers(2) }));
    expect(stack.warnings[0]).toMatch(/the object is gone.* Object: RADIUS server "s2"\. Last changed by "remover"/);
    expect(stack.warnings.at(-1)).toContain(
      'set foreignChanges: "deploy". Last changed: accessrule "guest" by "odd [2J\\"<{ %fg 1%}>" from "192.0.2.10" at ',
    );
  });

  test("follows a version conflict", async () => {
    const { device, stack } = await deployed();
    let deadTime = 100;
    device.intercept(({ method }) =>
      method === "PUT" ? device.edit("group", { deadTime: deadTime++ }, "rival") : undefined,
    );
    expect(await failure(stack.up(aaa({ group: { deadTime: 1 } })))).toMatch(
      /then run again\. Last changed by "rival"/,
    );
  });

  test("is not looked up for a clean stack, unless the drift command asks for pending changes", async () => {
    const { device, stack } = await deployed();
    device.add("accessrule", { name: "guest" }, "colleague");
    expect([await stack.preview(aaa()), stack.messages, device.requests.length]).toEqual([{}, [], 8]);
    stack.env[LIST_PENDING] = "true";
    expect([await stack.preview(aaa()), writes(device)]).toEqual([{}, []]);
    expect(stack.warnings).toEqual([expect.stringMatching(/accessrule "guest" by "colleague"/)]);
  });
});
