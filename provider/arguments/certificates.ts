import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { Refusal } from "../refusal";

const PEM_START = /-----BEGIN (?:(?:TRUSTED |X509 )?CERTIFICATE|PKCS7|CMS|PKCS #7 SIGNED DATA)-----/g;
const PEM_BLOCK = new RegExp(`${PEM_START.source}([^-]*)-----END `, "g");
/** In hex: a sequence that begins with the object id of signed data. */
const PKCS7 = /^30(?:..){1,5}06092a864886f70d010702/;

/** What people mistake for a certificate. Text is known by its PEM label, and binary by its first bytes, in hex. */
const OTHER_TEXT: [RegExp, string][] = [
  [/-----BEGIN [A-Z ]*PRIVATE KEY/, "a private key"],
  [/-----BEGIN [A-Z ]*PUBLIC KEY/, "a public key"],
  [/-----BEGIN [A-Z ]*CERTIFICATE REQUEST/, "a certificate signing request"],
  [/-----BEGIN X509 CRL/, "a revocation list"],
  [/-----BEGIN PKCS12/, "a PKCS#12 archive (.pfx, .p12)"],
  [/<html|<!doctype html/i, "a web page"],
];
const OTHER_BINARY: [RegExp, string][] = [
  [/^30(?:..){1,5}02010330/, "a PKCS#12 archive (.pfx, .p12)"],
  [/^(?:feedfeed|cececece)/, "a Java keystore"],
  [/^0000000043455254/, "a Windows certificate store (.sst)"],
  [/^504b0304/, "a ZIP archive"],
];

export function isPem(typed: string): boolean {
  return typed.includes("-----BEGIN");
}

/** Reads PEM certificates whatever has happened to their line ends, and returns them as clean PEM text. */
export function parseCertificates(typed: string): string {
  const blocks = [...typed.matchAll(PEM_BLOCK)];
  if (blocks.length === 0) throw noCertificate(nameOf(OTHER_TEXT, typed));
  if (blocks.length !== typed.match(PEM_START)?.length) throw new Error("holds a certificate that is cut short");
  const certificates = blocks.map(([, base64 = ""], index) => {
    const found = fromDer(Buffer.from(base64.replace(/\\+[rn]|\s/g, ""), "base64"));
    if (!found) throw new Error(`holds a damaged certificate (number ${index + 1})`);
    return found;
  });
  return certificates.join("");
}

/** Reads a file of certificates in PEM, DER, bare Base64 or PKCS#7, and returns them as PEM text. */
export function readCertificates(file: string, env: NodeJS.ProcessEnv, folder = process.cwd()): string {
  let bytes: Buffer;
  try {
    // No shell expands the ~ in a config file or a program.
    bytes = readFileSync(
      resolve(
        folder,
        file.replace(/^~(?=[/\\])/, () => env.HOME || homedir()),
      ),
    );
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new Refusal(`caCert is neither PEM text nor a readable file (${code}). A path starts at ${folder}.`);
  }
  try {
    return parseFile(bytes);
  } catch (error) {
    throw new Refusal(
      `The caCert file ${file} ${(error as Error).message}. Export the certificate as PEM (Base64), DER or PKCS#7.`,
    );
  }
}

function parseFile(bytes: Buffer): string {
  // Windows tools save text as UTF-16, which is ASCII with zero bytes between.
  const text = bytes.toString("latin1").replaceAll("\0", "");
  if (isPem(text)) return parseCertificates(text);
  if (bytes.length === 0) throw new Error("is empty");
  const found = fromDer(bytes) ?? fromDer(Buffer.from(text, "base64"));
  if (found) return found;
  const format = nameOf(OTHER_BINARY, bytes.toString("hex", 0, 20)) ?? nameOf(OTHER_TEXT, text);
  if (format ?? isPrivateKey(bytes)) throw noCertificate(format ?? "a private key");
  throw new Error("is damaged, or in an unknown format");
}

/** One certificate or a PKCS#7 bundle, as PEM text. */
function fromDer(der: Buffer): string | undefined {
  if (!PKCS7.test(der.toString("hex", 0, 20))) return certificateAt(der, 0)?.toString();
  // Node cannot parse PKCS#7, but a bundle holds each of its certificates whole.
  let pem = "";
  for (let offset = 1; offset < der.length;) {
    const certificate = certificateAt(der, offset);
    pem += certificate?.toString() ?? "";
    offset += certificate?.raw.length ?? 1;
  }
  return pem || undefined;
}

function certificateAt(der: Buffer, offset: number): X509Certificate | undefined {
  const isLongSequence = der[offset] === 0x30 && (der[offset + 1] ?? 0) > 0x80;
  try {
    return isLongSequence ? new X509Certificate(der.subarray(offset)) : undefined;
  } catch {
    return undefined;
  }
}

function isPrivateKey(key: Buffer): boolean {
  return (["pkcs8", "pkcs1", "sec1"] as const).some((type) => {
    try {
      return Boolean(createPrivateKey({ key, format: "der", type }));
    } catch {
      return false;
    }
  });
}

function nameOf(formats: [RegExp, string][], content: string): string | undefined {
  return formats.find(([mark]) => mark.test(content))?.[1];
}

function noCertificate(format: string | undefined): Error {
  return new Error(format ? `holds no PEM certificate, but ${format}` : "holds no PEM certificate");
}
