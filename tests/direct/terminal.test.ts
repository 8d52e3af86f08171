// How output looks on a narrow terminal, and in a pipe.
import { execFileSync } from "node:child_process";
import { stripVTControlCharacters } from "node:util";
import { facts, list, paragraph, section, table } from "../../cli/output/document";
import { duration } from "../../cli/output/progress";
import { asText } from "../../cli/output/text";
import { wrap } from "../../cli/output/wrap";
import { asIfOnTerminal } from "../support/output";
import { CLI, start } from "../support/project";
import { configureByHand, site } from "../support/site";

const FINGERPRINT = Array.from({ length: 32 }, (_, byte) => (160 + byte).toString(16).toUpperCase()).join(":");
const HALVES = [FINGERPRINT.slice(0, 48), FINGERPRINT.slice(48)];
const SENTENCE = "The well-known server at radius-1.example.net refuses the account that got in before the change. ";

const onTerminal = (width: number) => ({ width, hasColour: false });
const tooWide = (text: string, width: number) => text.split("\n").filter((line) => line.length > width);
const wordsOf = (text: string) => text.match(/\S+/g)!.sort();

const BLOCKS = [
  paragraph(SENTENCE.repeat(2)),
  section(
    [{ names: Array.from({ length: 20 }, (_, index) => `branch-${index}`) }, ": ", { status: "failed" }],
    list([{ about: "fw1", text: `${SENTENCE}\n  Live:    ${SENTENCE}` }]),
    table(["Resource", "Before", "After"], [["radius-group", SENTENCE, SENTENCE]]),
    facts([["Cause", SENTENCE]]),
  ),
];

test.each([60, 80, 100])("a document fits %i columns, and keeps each word whole", (width) => {
  const text = asText(BLOCKS, onTerminal(width));

  expect(tooWide(text, width)).toEqual([]);
  expect(wordsOf(text)).toEqual(wordsOf(asText(BLOCKS)));
});

test("in a pipe, nothing is wrapped or coloured", () => {
  const text = asText(BLOCKS);

  expect(text.split("\n").filter(Boolean)).toHaveLength(7);
  expect(text).toBe(stripVTControlCharacters(text));
});

test("colours take no room in a table", () => {
  const blocks = [table(["Status", "Cause"], [[{ status: "unchecked" }, SENTENCE]])];
  const coloured = asText(blocks, { width: 80, hasColour: true });

  expect(coloured).toContain("\u001b[31mnot checked");
  expect(stripVTControlCharacters(coloured)).toBe(asText(blocks, onTerminal(80)));
});

test("a table whose words do not fit side by side becomes a block for each row", () => {
  const [host, name] = ["a".repeat(50), "b".repeat(50)];
  const blocks = [table(["Host", "Name"], [[host, name], [name]])];

  expect(asText(blocks, onTerminal(80))).toBe(`Host  ${host}\nName  ${name}\n\nHost  ${name}`);
});

test("a labelled line goes on below its text", () => {
  expect(wrap("  Live:    one two three", 20)).toBe("  Live:    one two\n           three");
});

test("a fingerprint that does not fit breaks between its 16th and 17th byte, and one that fits stays whole", () => {
  expect(asText([facts([["SHA-256", FINGERPRINT]])], onTerminal(80))).toBe(
    `SHA-256  ${HALVES[0]}\n         ${HALVES[1]}`,
  );
  expect(wrap(`It is ${FINGERPRINT}.`, 80)).toBe(`It is ${HALVES[0]}\n${HALVES[1]}.`);
  expect(wrap(`Its fingerprint is ${FINGERPRINT}.`, 100)).toBe(`Its fingerprint is\n${FINGERPRINT}.`);
});

test.each([
  [`export PIN=${FINGERPRINT}`, 'echo "$PIN"', FINGERPRINT],
  [
    `pulumi config set ftd:fingerprint ${FINGERPRINT},${FINGERPRINT}`,
    "",
    `config|set|ftd:fingerprint|${FINGERPRINT},${FINGERPRINT}|`,
  ],
  [`pulumi ${"word ".repeat(14)}'two  words'`, "", `${"word|".repeat(14)}two  words|`],
])("a wrapped command means the same to a shell: %s", (command, afterwards, expected) => {
  const [advice, ...lines] = wrap(`Then run: ${command}`, 80).split("\n");
  const script = `pulumi() { printf '%s|' "$@"; }\n${lines.join("\n")}\n${afterwards}`;

  expect(advice).toBe("Then run:");
  expect(tooWide(lines.join("\n"), 80)).toEqual([]);
  expect(execFileSync("sh", ["-c", script], { encoding: "utf8" }).trim()).toBe(expected);
});

test("a message that only begins like a command is wrapped as text", () => {
  expect(wrap("error: pulumi stack ls failed: no such backend", 30)).toBe(
    "error: pulumi stack ls failed:\nno such backend",
  );
});

test("a time is given in minutes and seconds", () => {
  expect([8400, 125_000].map(duration)).toEqual(["8 s", "2 min 5 s"]);
});

describe("at 80 columns", () => {
  const run = async (args: string[], env: object = {}) => {
    const options = { env: { ...process.env, NO_COLOR: "1", ...env } };
    return (await start(process.execPath, [...asIfOnTerminal(80), CLI, ...args], options)).all;
  };

  test.each(["--help", "add --help", "rollout --help", "drift --shard 3/2"])("ftd-aaa %s fits", async (line) => {
    const all = await run(line.split(" "));

    expect(all).toContain("--");
    expect(tooWide(all, 80)).toEqual([]);
  });

  test.each(["doctor", "inspect"])("%s fits, and shows a certificate that is not pinned in halves", async (command) => {
    const { device } = await site();
    configureByHand(device);

    const trusted = await run([command], device.env);
    const untrusted = await run([command, device.endpoint]);

    expect(trusted).toContain("7.4.2");
    expect(tooWide(trusted + untrusted, 80)).toEqual([]);
    expect(untrusted).toContain(device.fingerprint.slice(0, 48));
    expect(untrusted).toContain(device.fingerprint.slice(48));
  });
});
