import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { pathToFileURL } from "node:url";
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { formatReport } from "../../cli/commands/report";
import type { Report } from "../../cli/commands/report/json";
import { afterTest } from "../support/cleanup";
import { deployed } from "../support/direct-stack";
import { aaa } from "../support/programs";
import { addToLog, daysAgo, report } from "../support/report";
import { RW_USER, SECOND_HOST } from "../support/site";

const MARKUP = `"'></td></script><img src=x onerror="document.title='ran'">`;
const PHONE = { viewport: { width: 360, height: 740 } };
/** Chromium would otherwise call its maker's servers. */
const OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"];

function findChromium() {
  const folders = process.env.PATH!.split(path.delimiter);
  const paths = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    folders.map((folder) => path.join(folder, name)),
  );
  const found = paths.find((file) => existsSync(file));
  if (!found) throw new Error("These tests need Chromium on PATH. On Debian: apt-get install chromium");
  return found;
}

let browser: Browser;
beforeAll(async () => {
  browser = await chromium.launch({ executablePath: findChromium(), args: ["--disable-gpu", ...OFFLINE] });
});
afterAll(() => browser?.close());

/** fw1 is ok, fw2 has drifted, and fw3 has lost a server. Markup and a very long word are names in the log of fw1. */
async function threeFirewalls() {
  const program = aaa({ servers: { s1: {}, s2: { host: SECOND_HOST } }, users: [RW_USER] });
  const [sound, drifted, degraded] = [await deployed(program), await deployed(program), await deployed(program)];
  addToLog(sound.device, [
    ["login", MARKUP, daysAgo(1), MARKUP],
    ["login", "x".repeat(200), daysAgo(1)],
  ]);
  addToLog(
    sound.device,
    Array.from({ length: 30 }, (_, index) => ["login", "admin", daysAgo(2) + index * 60_000]),
  );
  drifted.device.edit("s1", { timeout: 30 }, "kim");
  drifted.device.deploy();
  degraded.device.radiusHosts.delete(SECOND_HOST);
  return (await report(sound.stack, drifted.stack, degraded.stack)).model;
}

/** Opens the page from a file. `troubles` gets every error, and every request but the one for that file. */
async function open(model: Report, options: BrowserContextOptions = {}) {
  const folder = mkdtempSync(path.join(os.tmpdir(), "ftd-aaa-"));
  afterTest(() => rmSync(folder, { recursive: true }));
  const file = path.join(folder, "report.html");
  writeFileSync(file, formatReport(model, "html"));
  const url = pathToFileURL(file).href;

  const context = await browser.newContext({ offline: true, ...options });
  afterTest(() => context.close());
  const page = await context.newPage();
  page.setDefaultTimeout(120_000);
  const troubles: string[] = [];
  page.on("request", (request) => request.url() !== url && troubles.push(request.url()));
  page.on("console", (message) => troubles.push(message.text()));
  page.on("pageerror", (error) => troubles.push(error.message));
  await page.goto(url);
  return { page, troubles };
}

const stacksOn = (page: Page) => page.locator("#overview tbody tr:not([hidden]) td:first-child").allTextContents();
const detailsOn = (page: Page) => page.locator("article:not([hidden]) h3").allTextContents();
const sidewaysScroll = (page: Page) =>
  page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth");

test("the page loads nothing, keeps names as text, and can be sorted and filtered", async () => {
  const { page, troubles } = await open(await threeFirewalls());
  expect([await page.title(), await page.locator("img").count()]).toEqual(["Firewall access report: fleet", 0]);
  expect(await page.locator("article td").allTextContents()).toContain(MARKUP);
  expect(await stacksOn(page)).toEqual(["fw3", "fw2", "fw1"]);

  await page.getByRole("button", { name: "Stack" }).click();
  expect(await stacksOn(page)).toEqual(["fw1", "fw2", "fw3"]);
  await page.getByRole("button", { name: "Stack" }).click();
  expect(await stacksOn(page)).toEqual(["fw3", "fw2", "fw1"]);

  await page.getByLabel("Filter").fill("KIM");
  expect([await stacksOn(page), await detailsOn(page)]).toEqual([["fw2"], ["fw2: drifted"]]);
  await page.getByLabel("Filter").fill("");
  await page.getByLabel("Status").selectOption("ok");
  expect([await stacksOn(page), await page.getByRole("status").textContent()]).toEqual([["fw1"], "filtered: 1 of 3"]);

  await page.locator("li").getByRole("link", { name: "fw3" }).click();
  expect(await page.locator("article:target h3").isVisible()).toBe(true);
  expect([await sidewaysScroll(page), troubles]).toEqual([0, []]);
});

test("without scripts all is there, with each status in words, and no control that would do nothing", async () => {
  const { page } = await open(await threeFirewalls(), { javaScriptEnabled: false });
  expect(await detailsOn(page)).toEqual(["fw3: degraded", "fw2: drifted", "fw1: ok"]);
  expect(await page.locator("li").first().innerText()).toMatch(/fw3 No answer comes from the RADIUS server/);
  expect(await page.locator("input:visible, select:visible, button:visible").count()).toBe(0);
});

test("on a laptop no ordinary word of a table is broken in two", async () => {
  const { page } = await open(await threeFirewalls(), { viewport: { width: 1366, height: 5000 } });

  const brokenWords = await page.evaluate(() => {
    const { document, Range } = globalThis as any;
    const texts = [...document.querySelectorAll("article td, article th")].flatMap((cell) => [...cell.childNodes]);
    return texts.flatMap((text) =>
      [...(text.data ?? "").matchAll(/\b[a-z]{2,20}\b/gi)].flatMap(({ 0: word, index }) => {
        const range = new Range();
        range.setStart(text, index);
        range.setEnd(text, index + word.length);
        return range.getClientRects().length > 1 && !text.parentElement.matches(".long") ? [word] : [];
      }),
    );
  });

  expect(brokenWords).toEqual([]);
  expect(await page.getByRole("cell", { name: "Account", exact: true }).count()).toBe(6);
});

test("on a phone nothing is cut off, and the list can still be sorted", async () => {
  const { page } = await open(await threeFirewalls(), PHONE);
  await page.getByLabel("Order").selectOption("by Stack");
  expect(await stacksOn(page)).toEqual(["fw1", "fw2", "fw3"]);
  const article = page.locator("article").last();
  await article.scrollIntoViewIfNeeded();
  expect(await article.evaluate((it) => it.scrollWidth - it.clientWidth)).toBe(0);
  expect(await sidewaysScroll(page)).toBe(0);
});

test("on paper the controls are gone, folded cells are open, and nothing is wider than an A4 page", async () => {
  const { page } = await open(await threeFirewalls(), { viewport: { width: 688, height: 1000 } });
  await page.emulateMedia({ media: "print" });
  expect(await page.getByLabel("Filter").isVisible()).toBe(false);
  expect((await page.locator("details").innerText()).match(/\d\d:\d\d/g)).toHaveLength(30);
  expect(await sidewaysScroll(page)).toBe(0);
});

test("a page of 1,000 firewalls has a short summary, and can be sorted and filtered", async () => {
  const model = await threeFirewalls();
  const firewalls = Array.from({ length: 1000 }, (_, index) => ({
    ...model.firewalls[index % 3],
    name: `fw${index}`,
  }));
  const { page, troubles } = await open({ ...model, firewalls });
  expect(await page.locator("li:has(a)").count()).toBe(2);
  expect(await page.locator("li a").count()).toBe(2 * 8);
  await page.locator("#overview thead button").first().click();
  expect((await stacksOn(page)).slice(0, 11)).toEqual(firewalls.slice(0, 11).map(({ name }) => name));
  await page.locator("#search").fill("fw999");
  expect([await detailsOn(page), troubles]).toEqual([["fw999: ok"], []]);
});
