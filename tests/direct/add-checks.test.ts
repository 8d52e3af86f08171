// What `ftd-aaa add` checks on the firewalls before it makes a stack. The project has no stack yet, so no Pulumi runs.
import { connect, createServer } from "node:net";
import { Candidate } from "../../cli/commands/add/candidate";
import { certificatesOf, judgeCertificates } from "../../cli/commands/add/certificates";
import { checkAll } from "../../cli/commands/add/checks";
import { ExistingStacks } from "../../cli/commands/add/existing-stacks";
import { notesOnRow } from "../../cli/commands/add/notes";
import { describePlan } from "../../cli/commands/add/report";
import { parseFirewalls } from "../../cli/commands/add/rows";
import { asText } from "../../cli/output/text";
import { Holdings } from "../../cli/project/holdings";
import { projectLayout } from "../../cli/project/project-layout";
import { FdmSimulator } from "../../simulator";
import { afterTest } from "../support/cleanup";
import { listen, switchOff } from "../support/servers";
import { ADMIN_USER, configureByHand, passwordLogins, site, writes } from "../support/site";

const PROJECT = { ...projectLayout(), name: "fleet", declaredConfig: new Map(), stackFile: () => undefined };

let printed: string[];
beforeEach(() => {
  printed = [];
  jest.spyOn(console, "error").mockImplementation((text) => printed.push(text));
  jest.spyOn(process.stderr, "write").mockImplementation((text) => printed.push(String(text)) > 0);
});
afterEach(() => jest.restoreAllMocks());

type Cells = Record<string, string>;

/** One candidate for each entry, named fw1, fw2 and so on. */
function candidatesOf(rows: Cells[]) {
  const headings = [...new Set(rows.flatMap(Object.keys))];
  const lines = rows.map((row, index) => [`fw${index + 1}`, ...headings.map((name) => `"${row[name] ?? ""}"`)]);
  const text = [["stack", ...headings], ...lines].map((cells) => cells.join(",")).join("\n");
  return parseFirewalls(Buffer.from(text), PROJECT).rows.map((row) => new Candidate(row, new Map()));
}

/** `answer` is what the user says to each question. */
async function check(rows: Cells[], { acceptCertificates = false, hasTerminal = false, answer = false } = {}) {
  const candidates = candidatesOf(rows);
  const confirm = jest.fn(async () => answer);
  const stacks = new ExistingStacks(PROJECT, [], new Holdings());
  await checkAll(candidates, stacks, { parallel: 4, acceptCertificates }, { hasTerminal, confirm } as any);
  const notes = (index: number) =>
    notesOnRow(candidates[index], undefined, stacks.holdings, PROJECT).map(({ text }) => text);
  return { candidates, problems: candidates.map(({ problem }) => problem), confirm, notes };
}

async function firewalls(count: number) {
  return Promise.all(Array.from({ length: count }, async () => (await site()).device));
}

async function pair() {
  const units = await FdmSimulator.startPair();
  for (const unit of units) afterTest(() => unit.stop());
  return units;
}

const unpinned = ({ endpoint, password }: FdmSimulator) => ({ endpoint, password });
const pinned = (device: FdmSimulator) => ({ ...unpinned(device), fingerprint: device.fingerprint });

function secondAddressOf({ endpoint }: FdmSimulator) {
  const server = createServer((client) => {
    const upstream = connect(Number(endpoint.split(":")[1]), "127.0.0.1");
    client.on("error", () => upstream.destroy());
    upstream.on("error", () => client.destroy());
    client.pipe(upstream).pipe(client);
  });
  return listen(server);
}

describe("certificates", () => {
  test("all new ones are shown, and one yes pins them", async () => {
    const devices = await firewalls(2);
    const { candidates, problems, confirm } = await check(devices.map(unpinned), { hasTerminal: true, answer: true });
    expect(confirm).toHaveBeenCalledTimes(1);
    expect(problems).toEqual([undefined, undefined]);
    for (const [index, { fingerprint }] of devices.entries()) {
      expect(printed.join("\n")).toContain(fingerprint);
      expect(candidates[index].textOf("ftd:fingerprint")).toBe(fingerprint);
    }
  });

  test.each([
    ["a no", { hasTerminal: true, answer: false }],
    ["a yes from a pipe", { hasTerminal: false, answer: true }],
  ])("after %s, a new one gets no request, and a pinned row goes ahead", async (_, user) => {
    const [unknown, known] = await firewalls(2);
    const { problems } = await check([unpinned(unknown), pinned(known)], user);
    expect(problems).toEqual([expect.stringMatching(/not accepted, so no password was sent/), undefined]);
    expect(unknown.requests).toEqual([]);
  });

  test("--accept-certificates does not pass over the row's own fingerprint", async () => {
    const [device, other] = await firewalls(2);
    const row = { ...unpinned(device), fingerprint: other.fingerprint };
    const { problems } = await check([row], { acceptCertificates: true });
    expect(problems[0]).toMatch(/does not match the row's fingerprint/);
    expect(problems[0]).toContain(device.fingerprint);
    expect(device.requests).toEqual([]);
  });

  test("one that has changed since the stack pinned it is refused, and not offered", async () => {
    const { device } = await site();
    const [candidate] = candidatesOf([unpinned(device)]);
    const config = new Map([
      ["ftd:endpoint", { text: device.endpoint, isSecret: false }],
      ["ftd:fingerprint", { text: device.fingerprint, isSecret: false }],
    ]);
    candidate.stored = { exists: true, config, ownKeys: [...config.keys()] };
    await device.renewCertificate();
    const shown = await certificatesOf(candidate);
    expect(() => judgeCertificates(candidate, shown)).toThrow(/does not match the one that the stack has pinned/);
  });

  test("ftd:insecure does not stand for a yes", async () => {
    const { device } = await site();
    const { problems } = await check([{ ...unpinned(device), "ftd:insecure": "true" }]);
    expect(problems[0]).toMatch(/not accepted/);
    expect(device.requests).toEqual([]);
  });

  test("both units of an HA pair are pinned", async () => {
    const [active, standby] = await pair();
    const row = { ...unpinned(active), haPeer: standby.endpoint };
    const { candidates, problems } = await check([row], { acceptCertificates: true });
    expect(problems).toEqual([undefined]);
    expect(candidates[0].textOf("ftd:fingerprint")).toContain(active.fingerprint);
    expect(candidates[0].textOf("ftd:fingerprint")).toContain(standby.fingerprint);
  });
});

describe("logins", () => {
  test("each firewall gets one login and no write, also with a wrong password", async () => {
    const [good, wrong, down] = await firewalls(3);
    const rows = [pinned(good), { ...pinned(wrong), password: "not-this-one" }, pinned(down)];
    await switchOff(down);
    const { problems } = await check(rows);
    expect(problems).toEqual([
      undefined,
      expect.stringMatching(/refused.*The password came from the table/),
      expect.stringContaining(rows[2].endpoint),
    ]);
    for (const device of [good, wrong]) {
      expect(passwordLogins(device)).toEqual(["admin"]);
      expect(writes(device)).toEqual([]);
      expect(device.logins).toEqual([]);
    }
    expect([...problems, ...printed].join()).not.toContain("not-this-one");
  });

  test("a row without a password is refused before its firewall is asked", async () => {
    const { device } = await site();
    const { problems } = await check([{ ...pinned(device), password: "" }]);
    expect(problems[0]).toMatch(/Fill the column password, or pass --secret password/);
    expect(device.requests).toEqual([]);
  });

  describe("where the stack has moved to a RADIUS account", () => {
    async function checkMoved(cells: Cells) {
      const { device } = await site();
      const candidates = candidatesOf([{ ...pinned(device), ...cells }]);
      const config = new Map([
        ["ftd:username", { text: ADMIN_USER.username, isSecret: false }],
        ["ftd:password", { text: ADMIN_USER.password, isSecret: true }],
      ]);
      const stacks = new ExistingStacks(PROJECT, [], new Holdings());
      jest.spyOn(stacks, "stored").mockResolvedValue({ exists: true, config, ownKeys: [...config.keys()] });
      await checkAll(candidates, stacks, { parallel: 4 }, {} as any);
      return { device, problem: candidates[0].problem };
    }

    test("the local admin's password in the table is not tried on that account", async () => {
      const { device, problem } = await checkMoved({});
      expect(problem).toMatch(/account of its own in ftd:username.*--set username=NAME/);
      expect(device.requests).toEqual([]);
    });

    test.each<[string, Cells]>([
      ["an empty cell", { password: "" }],
      ["the stack's own password", { password: ADMIN_USER.password }],
      ["a new password with its account", { username: ADMIN_USER.username, password: "changed" }],
    ])("%s gets its login", async (_, cells) => {
      const { device } = await checkMoved(cells);
      expect(passwordLogins(device)).toHaveLength(1);
    });
  });

  test("a refused directory password is sent three times in all", async () => {
    const devices = await firewalls(6);
    for (const device of devices) configureByHand(device);
    const { problems } = await check(devices.map((it) => ({ ...pinned(it), ...ADMIN_USER, password: "mistyped" })));
    expect(devices.flatMap(passwordLogins)).toHaveLength(3);
    expect(problems).not.toContain(undefined);
  });

  test("a directory password that works is sent to every firewall", async () => {
    const devices = await firewalls(5);
    for (const device of devices) configureByHand(device);
    const { problems } = await check(devices.map((it) => ({ ...pinned(it), ...ADMIN_USER })));
    expect(problems.filter(Boolean)).toEqual([]);
    expect(devices.flatMap(passwordLogins)).toHaveLength(5);
  });
});

describe("a firewall that is in the table twice", () => {
  test("under one address, both rows are refused without a login", async () => {
    const { device } = await site();
    const { problems } = await check([pinned(device), { ...pinned(device), endpoint: `https://${device.endpoint}/` }]);
    expect(problems).toEqual([
      expect.stringContaining("the same firewall as that of line 3 (fw2)"),
      expect.stringContaining("the same firewall as that of line 2 (fw1)"),
    ]);
    expect(device.requests).toEqual([]);
  });

  test("under two addresses, it shows by its serial number", async () => {
    const [device, other] = await firewalls(2);
    const endpoint = await secondAddressOf(device);
    const { problems } = await check([pinned(device), { ...pinned(device), endpoint }, pinned(other)]);
    expect(problems).toEqual([
      expect.stringContaining(`line 3 (fw2), which reaches it at ${endpoint}`),
      expect.stringContaining(`line 2 (fw1), which reaches it at ${device.endpoint}`),
      undefined,
    ]);
  });

  test("as the two units of a pair, only the active one goes ahead, with advice", async () => {
    const [active, standby] = await pair();
    const { problems, notes } = await check([pinned(active), pinned(standby)]);
    expect(problems).toEqual([undefined, expect.stringMatching(/haPeer/)]);
    expect(notes(0)).toEqual([expect.stringMatching(/one of an HA pair.*column haPeer/)]);
  });
});

test("a firewall that has RADIUS login already is said to need adopt, unless its row has that", async () => {
  const [fresh, byHand, adopted] = await firewalls(3);
  for (const device of [byHand, adopted]) configureByHand(device);
  const { notes } = await check([pinned(fresh), pinned(byHand), { ...pinned(adopted), adopt: "true" }]);
  expect(notes(0)).toEqual([]);
  expect(notes(1)).toEqual([expect.stringMatching(/already takes HTTPS logins from "by-hand".*column adopt/)]);
  expect(notes(2)).toEqual([]);
});

test("an empty cell removes a plain value, and keeps a secret and a pin", () => {
  const [candidate] = candidatesOf([{ endpoint: "192.0.2.1", password: "", fingerprint: "", site: "" }]);
  const config = new Map([
    ["ftd:endpoint", { text: "https://192.0.2.1/", isSecret: false }],
    ["ftd:password", { text: "pw", isSecret: true }],
    ["ftd:fingerprint", { text: "AB".repeat(32), isSecret: false }],
    ["fleet:site", { text: "Oslo", isSecret: false }],
  ]);
  candidate.stored = { exists: true, config, ownKeys: [...config.keys()] };
  expect(candidate.changes).toEqual([{ key: "fleet:site", from: { text: "Oslo", isSecret: false } }]);
});

test("the plan shows neither a password that was stored as plain text nor its successor", () => {
  const [candidate] = candidatesOf([{ endpoint: "192.0.2.1", password: "later-one" }]);
  const config = new Map([["ftd:password", { text: "earlier-one", isSecret: false }]]);
  candidate.stored = { exists: true, config, ownKeys: [...config.keys()] };
  const plan = asText(describePlan([candidate], [], PROJECT));
  expect(plan).toContain("ftd:password=(secret)");
  expect(plan).not.toMatch(/earlier-one|later-one/);
});
