// The files are real exports, made by the openssl command: a root, an issuing CA, and a firewall's certificate.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { DirectStack, failure } from "../support/direct-stack";
import { aaa } from "../support/programs";
import { withCertificate } from "../support/servers";
import { site, sourceOf } from "../support/site";

let folder: string;
const openssl = (line: string) => execFileSync("openssl", line.split(" "), { cwd: folder, stdio: "pipe" });
const read = (name: string) => fs.readFileSync(`${folder}/${name}`, "utf8");

function issue(name: string, issuer: string | undefined, extension: string) {
  fs.writeFileSync(`${folder}/extension`, extension);
  openssl(`ecparam -name prime256v1 -genkey -noout -out ${name}.key`);
  openssl(`req -new -key ${name}.key -subj /CN=${name} -out ${name}.csr`);
  const signer = issuer ? `-CA ${issuer}.pem -CAkey ${issuer}.key -CAcreateserial` : `-signkey ${name}.key`;
  openssl(`x509 -req -in ${name}.csr ${signer} -days 2 -extfile extension -out ${name}.pem`);
}

beforeAll(() => {
  folder = fs.mkdtempSync(`${tmpdir()}/ca-cert-`);
  issue("root", undefined, "basicConstraints=CA:true");
  for (const name of ["issuing", "sibling"]) issue(name, "root", "basicConstraints=CA:true");
  issue("firewall", "issuing", "subjectAltName=IP:127.0.0.1");
  issue("elsewhere", "issuing", "subjectAltName=DNS:elsewhere.example.net");
});

afterAll(() => fs.rmSync(folder, { recursive: true }));

async function trusting(content: Buffer | string, { presents = ["firewall"] } = {}) {
  const { device } = await site();
  const chain = { cert: presents.map((name) => read(`${name}.pem`)).join(""), key: read(`${presents[0]}.key`) };
  fs.writeFileSync(`${folder}/export`, content);
  const stack = new DirectStack({
    FTD_ENDPOINT: await withCertificate(device.endpoint, chain),
    FTD_PASSWORD: device.password,
    FTD_CA_CERT: `${folder}/export`,
  });
  return { device, stack };
}

const BUNDLE = "crl2pkcs7 -nocrl -certfile sibling.pem -certfile issuing.pem";
const SIGNED = "cms -sign -in extension -signer issuing.pem -inkey issuing.key";

test.each<[string, () => Buffer | string]>([
  ["the issuing CA alone", () => read("issuing.pem")],
  ["the firewall's own certificate alone", () => read("firewall.pem")],
  ["DER", () => openssl("x509 -in issuing.pem -outform DER")],
  ["Base64 without PEM's first and last line", () => read("issuing.pem").replace(/-----.*/g, "")],
  ["the same in UTF-16", () => Buffer.from(`\ufeff${read("issuing.pem").replace(/-----.*/g, "")}`, "utf16le")],
  ["PEM after its description", () => openssl("x509 -in issuing.pem -text")],
  ["PEM beside its key", () => read("firewall.key") + read("firewall.pem")],
  ["OpenSSL's trusted form", () => openssl("x509 -in issuing.pem -addtrust serverAuth")],
  ["PKCS#7 in DER", () => openssl(`${BUNDLE} -outform DER`)],
  ["PKCS#7 as a stream, without lengths", () => openssl(`${SIGNED} -stream -outform DER`)],
  ["PKCS#7 in bare Base64", () => openssl(`${BUNDLE} -outform DER`).toString("base64")],
  [
    "PEM, to which PowerShell has appended more in UTF-16",
    () => Buffer.concat([Buffer.from(read("sibling.pem")), Buffer.from(read("issuing.pem"), "utf16le")]),
  ],
  ["PKCS#7 in PEM", () => openssl(BUNDLE)],
  ["PKCS#7 labelled as a certificate", () => String(openssl(BUNDLE)).replaceAll("PKCS7", "CERTIFICATE")],
])("caCert can be a file that holds %s", async (_name, content) => {
  const { device, stack } = await trusting(content());
  await stack.up(aaa());
  expect(sourceOf(device, "HTTPS")).toBe("group");
});

test.each(["root", "issuing"])("the %s CA serves a firewall that presents its chain", async (name) => {
  const { device, stack } = await trusting(read(`${name}.pem`), { presents: ["firewall", "issuing"] });
  await stack.up(aaa());
  expect(sourceOf(device, "HTTPS")).toBe("group");
});

test.each([
  ["another CA of the same root", "sibling", ["firewall", "issuing", "root"], /is not trusted/],
  ["another host", "issuing", ["elsewhere"], /for another host name/],
])("an issuing CA does not vouch for %s", async (_name, ca, presents, expected) => {
  const { device, stack } = await trusting(read(`${ca}.pem`), { presents });
  expect(await failure(stack.up(aaa()))).toMatch(expected);
  expect(device.requests).toEqual([]);
});

test("a path can start with ~", async () => {
  const { device, stack } = await trusting(read("issuing.pem"));
  Object.assign(stack.env, { HOME: folder, FTD_CA_CERT: "~/export" });
  await stack.up(aaa());
  expect(sourceOf(device, "HTTPS")).toBe("group");
});

test.each<[string, () => Buffer | string]>([
  ["in another format", () => openssl("pkcs12 -export -in firewall.pem -inkey firewall.key -passout pass:x")],
  ['after its line "BEGIN EC PRIVATE KEY"', () => read("firewall.key")],
  ["in another format", () => openssl("ec -in firewall.key -outform DER")],
  ['after its line "BEGIN PUBLIC KEY"', () => openssl("x509 -in firewall.pem -pubkey -noout")],
  ['after its line "BEGIN CERTIFICATE REQUEST"', () => read("firewall.csr")],
  ["in another format", () => Buffer.from("feedfeed0000000200000000", "hex")],
  ["in another format", () => "<!DOCTYPE html><title>Sign in</title>"],
  ["is empty", () => ""],
  ["is damaged", () => openssl("x509 -in issuing.pem -outform DER").subarray(0, 200)],
  ["is cut short", () => read("root.pem").slice(0, 200) + read("issuing.pem")],
  ["a damaged certificate (number 2)", () => read("root.pem") + read("issuing.pem").replace(/\n.*\n/, "\n")],
])("a file without a sound certificate is refused: %s (case %#)", async (expected, content) => {
  const { device, stack } = await trusting(content());
  const message = await failure(stack.up(aaa()));
  expect(message).toMatch(/^RADIUS server .* The caCert file .*\/export .* as PEM \(Base64\), DER or PKCS#7\.$/);
  expect(message).toContain(expected);
  expect(device.requests).toEqual([]);
});
