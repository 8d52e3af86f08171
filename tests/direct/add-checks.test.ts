// What `ftd-aaa add` checks on the firewalls before it makes a stack. The project has no stack yet, so no Pulumi runs.
import { connect, createServer } from "node:net";
import { checkAll } from "../../cli/commands/add/checks";
import { ExistingStacks } from "../../cli/commands/add/existing-stacks";
import { notesOn } from "../../cli/commands/add/notes";
import { describePlan, describeResult } from "../../cli/commands/add/report";
import type { WantedOptions } from "../../cli/commands/add/wanted";
import { asText } from "../../cli/output/text";
import { Holdings } from "../../cli/project/holdings";
import { projectLayout } from "../../cli/project/project-layout";
import { FdmSimulator } from "../../simulator";
import { afterTest } from "../support/cleanup";
import { listen, switchOff } from "../support/servers";
import { ADMIN_USER, configureByHand, passwordLogins, site, writes } from "../support/site";
import { candidatesIn, captureErrors, enterFolder } from "../support/table";

let printed: string[];
beforeEach(() => {
  const program = 'config.get("adopt"), config.get("site"), config.get("checkUser"), config.get("checkPassword");';
  enterFolder({ "Pulumi.yaml": "name: fleet", "index.js": program });
  printed = captureErrors();
});

type Cells = Record<string, string>;

/** One candidate for each entry, named fw1, fw2 and so on. */
function candidatesOf(rows: Cells[], options?: WantedOptions, typed?: string[]) {
  const headings = [...new Set(rows.flatMap(Object.keys))];
  const lines = rows.map((row, index) => [`fw${index + 1}`, ...headings.map((name) => `"${row[name] ?? ""}"`)]);
  return candidatesIn([["stack", ...headings], ...lines].map((cells) => cells.join(",")).join("\n"), options, typed);
}

function storedWith(values: Cells, variables?: Cells) {
  const entries = Object.entries(values).map(
    ([key, text]) => [key, { text, isSecret: /password/i.test(key) }] as const,
  );
  return { exists: true, config: new Map(entries), ownKeys: Object.keys(values), variables };
}

interface Circumstances extends WantedOptions {
  acceptCertificates?: boolean;
  dryRun?: boolean;
  hasTerminal?: boolean;
  /** What the user says to each question, and types for each --secret. */
  answer?: boolean;
  typed?: string[];
  /** What each stack has already. */
  stored?: ReturnType<typeof storedWith>[];
}

async function check(rows: Cells[], { hasTerminal, answer, typed, stored, ...options }: Circumstances = {}) {
  const candidates = await candidatesOf(rows, options, typed);
  const confirm = jest.fn(async () => answer);
  const stacks = new ExistingStacks(projectLayout(), [], new Holdings());
  stacks.stored = async (stack) => stored?.[Number(stack.slice(2)) - 1] ?? { ...storedWith({}), exists: false };
  const inTable = new Set(candidates.map(({ stack }) => stack));
  await checkAll(candidates, inTable, stacks, { parallel: 4, ...options }, { hasTerminal, confirm } as any);
  const notes = (index: number) => notesOn([candidates[index]], inTable, stacks).map(({ text }) => text);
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
const connectionTo = (it: FdmSimulator) => ({ "ftd:endpoint": it.endpoint, "ftd:fingerprint": it.fingerprint });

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
    const stored = [storedWith(connectionTo(device))];
    await device.renewCertificate();
    const { problems } = await check([unpinned(device)], { stored, acceptCertificates: true });
    expect(problems[0]).toMatch(/does not match the one that the stack has pinned/);
    expect(device.requests).toEqual([]);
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

describe("a password goes only with its own name", () => {
  const { username: SERVICE, password: ITS_PASSWORD } = ADMIN_USER;
  const IN_CONFIG = { "ftd:username": SERVICE, "ftd:password": ITS_PASSWORD };
  const IN_VARIABLES = { FTD_USERNAME: SERVICE, FTD_PASSWORD: ITS_PASSWORD };

  /** The row is that of the original table, with the local admin's password, but for `cells`. */
  async function checkMoved(config: Cells, variables: Cells, cells: Cells = {}, options: Circumstances = {}) {
    const { device } = await site();
    configureByHand(device);
    const stored = [storedWith({ ...connectionTo(device), ...config }, variables)];
    const { candidates } = await check([{ ...pinned(device), ...cells }], { stored, ...options });
    return { device, candidate: candidates[0] };
  }

  test.each<[string, Cells, Cells]>([
    ["is in the config", IN_CONFIG, {}],
    ["is in variables", {}, IN_VARIABLES],
    ["has its name in the config, and its password in a variable", { "ftd:username": SERVICE }, { FTD_PASSWORD: "pw" }],
  ])("the table's admin password is not sent as a RADIUS account that %s", async (_, config, variables) => {
    const { device, candidate } = await checkMoved(config, variables);
    expect(candidate.problem).toMatch(/a password that the table has for the local admin\. No login was tried/);
    expect(candidate.action).toBe("refuse");
    expect(device.requests).toEqual([]);
  });

  test("--set username goes neither with the stored admin password, nor with the table's", async () => {
    const devices = await firewalls(3);
    const stored = devices.map((it) => storedWith({ ...connectionTo(it), "ftd:password": it.password }));
    const set = [`username=${SERVICE}`];
    const kept = await check(
      devices.map((it) => ({ ...pinned(it), password: "" })),
      { stored, set },
    );
    const made = await check(devices.map(pinned), { set });
    expect([...kept.problems, ...made.problems]).toEqual(Array(6).fill(expect.stringContaining("No login was tried")));
    expect(devices.flatMap(({ requests }) => requests)).toEqual([]);
  });

  test("a typed account goes to the rows without a password, and to no other", async () => {
    const devices = await firewalls(2);
    for (const device of devices) configureByHand(device);
    const options = { set: [`username=${SERVICE}`], secret: ["password"], typed: [ITS_PASSWORD] };
    const { problems } = await check([{ ...pinned(devices[0]), password: "" }, pinned(devices[1])], options);
    expect(problems).toEqual([undefined, expect.stringContaining("No login was tried")]);
    expect(devices.map(passwordLogins)).toEqual([[SERVICE], []]);
  });

  test.each<[string, Cells, Circumstances]>([
    ["typed with --secret", { password: "" }, { secret: ["password"], typed: [ITS_PASSWORD] }],
    ["in a row that names the account", ADMIN_USER, {}],
  ])("a new password for the stack's own account, %s, is tried and stored", async (_, cells, options) => {
    const { device, candidate } = await checkMoved({ ...IN_CONFIG, "ftd:password": "earlier" }, {}, cells, options);
    expect(passwordLogins(device)).toEqual([SERVICE]);
    expect(candidate.problem).toBeUndefined();
    expect(candidate.changes).toMatchObject([{ key: "ftd:password", to: { text: ITS_PASSWORD } }]);
  });

  test("a typed password for the account in FTD_USERNAME is stored with that name", async () => {
    const options = { secret: ["password"], typed: [ITS_PASSWORD] };
    const { candidate } = await checkMoved({}, { ...IN_VARIABLES, FTD_PASSWORD: "earlier" }, { password: "" }, options);
    expect(candidate.problem).toBeUndefined();
    expect(candidate.changes.map(({ key }) => key).sort()).toEqual(["ftd:password", "ftd:username"]);
  });

  test("a typed password is sent nowhere if the stacks have several accounts", async () => {
    const devices = await firewalls(2);
    const stored = devices.map((it, at) =>
      storedWith({ ...connectionTo(it), ...(at ? IN_CONFIG : { "ftd:password": "pw" }) }),
    );
    const rows = devices.map(({ endpoint }) => ({ endpoint }));
    const { problems } = await check(rows, { stored, secret: ["password"], typed: ["whose"] });
    expect(problems).toEqual(Array(2).fill(expect.stringContaining("would go to several accounts")));
    expect(devices.flatMap(({ requests }) => requests)).toEqual([]);
  });

  test("a new checkUser does not inherit the earlier one's password", async () => {
    const config = { ...IN_CONFIG, "fleet:checkUser": "earlier", "fleet:checkPassword": "its-own" };
    const { candidate } = await checkMoved(config, {}, { password: "", checkUser: "later" });
    expect(candidate.problem).toContain("checkPassword would stay that of the earlier account");
  });
});

describe("a visit", () => {
  async function existing() {
    const { device } = await site();
    return { device, stored: [storedWith({ ...connectionTo(device), "ftd:password": device.password })] };
  }

  test("is not made for a change that leaves the connection as it is", async () => {
    const { device, stored } = await existing();
    const { candidates } = await check([{ ...pinned(device), site: "Oslo" }], { stored });
    expect(candidates[0].action).toBe("update");
    expect(device.requests).toEqual([]);
  });

  test("that gets no answer holds back the new connection, and nothing else", async () => {
    const { device, stored } = await existing();
    const row = { ...pinned(device), password: "untried", site: "Oslo" };
    await switchOff(device);
    const [candidate] = (await check([row], { stored })).candidates;
    expect(candidate.problem).toContain("Any other change in this row goes ahead");
    expect(candidate.action).toBe("update");
    expect(candidate.changes.map(({ key }) => key)).toEqual(["fleet:site"]);
  });

  test("is not made in a dry run, which says so", async () => {
    const { device } = await site();
    const { candidates, notes } = await check([unpinned(device)], { dryRun: true });
    expect(candidates[0].action).toBe("make");
    expect(notes(0)).toEqual([expect.stringContaining("A dry run logs in nowhere")]);
    expect(device.requests).toEqual([]);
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

test("an empty cell removes a plain value, and keeps a secret and a pin", async () => {
  const [candidate] = await candidatesOf([{ endpoint: "192.0.2.1", password: "", fingerprint: "", site: "" }]);
  const config = new Map([
    ["ftd:endpoint", { text: "https://192.0.2.1/", isSecret: false }],
    ["ftd:password", { text: "pw", isSecret: true }],
    ["ftd:fingerprint", { text: "AB".repeat(32), isSecret: false }],
    ["fleet:site", { text: "Oslo", isSecret: false }],
  ]);
  candidate.stored = { exists: true, config, ownKeys: [...config.keys()] };
  expect(candidate.changes).toEqual([{ key: "fleet:site", from: { text: "Oslo", isSecret: false } }]);
});

test.each([
  ["endpoint", "192.0.2.2", "To apply the config, run"],
  ["checkUser", "other", "To apply the config, run"],
  ["username", "other", "This change needs no rollout."],
  ["ring", "2", "This change needs no rollout."],
  ["pulumi:disable-default-providers", "none", "This change needs no rollout."],
])("after a new %s, the result says whether a rollout is needed", async (column, value, advice) => {
  const [candidate] = await candidatesOf([{ endpoint: "192.0.2.1", [column]: value }], { keep: [column] });
  const config = new Map([["ftd:endpoint", { text: "192.0.2.1", isSecret: false }]]);
  candidate.stored = { exists: true, config, ownKeys: [...config.keys()] };
  expect(asText(describeResult([candidate], new Map([[candidate, "updated"]]), []))).toContain(advice);
});

test("the plan shows neither a password that was stored as plain text nor its successor", async () => {
  const [candidate] = await candidatesOf([{ endpoint: "192.0.2.1", password: "later-one" }]);
  const config = new Map([["ftd:password", { text: "earlier-one", isSecret: false }]]);
  candidate.stored = { exists: true, config, ownKeys: [...config.keys()] };
  const plan = asText(describePlan([candidate], [], projectLayout()));
  expect(plan).toContain("ftd:password=(secret)");
  expect(plan).not.toMatch(/earlier-one|later-one/);
});
