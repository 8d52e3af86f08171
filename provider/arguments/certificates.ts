// Reads the certificates that a user gives as caCert, as PEM text or as a file in any usual export format.
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { Refusal } from "../refusal";

const PEM_START = /-----BEGIN (?:(?:TRUSTED |X509 )?CERTIFICATE|PKCS7|CMS|PKCS #7 SIGNED DATA)-----/g;
const PEM_BLOCK = new RegExp(`${PEM_START.source}([^-]*)-----END `, "g");

export function isPem(typed: string): boolean {
  return typed.includes("-----BEGIN");
}

/** Reads PEM certificates whatever has happened to their line ends, and returns them as clean PEM text. */
export function parseCertificates(typed: string): string {
  const blocks = [...typed.matchAll(PEM_BLOCK)];
  if (blocks.length === 0) {
    const label = /-----BEGIN ([A-Z\d ]+)-----/.exec(typed)?.[1];
    throw new Error(`holds no PEM certificate${label ? ` after its line "BEGIN ${label}"` : ""}`);
  }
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
  // PEM and Base64 are ASCII, so no encoding needs to be known: UTF-16 only puts zero bytes between the characters.
  const text = bytes.toString("latin1").replaceAll("\0", "");
  if (isPem(text)) return parseCertificates(text);
  if (bytes.length === 0) throw new Error("is empty");
  const found = fromDer(bytes) ?? fromDer(Buffer.from(text, "base64"));
  if (!found) throw new Error("is damaged, or in another format");
  return found;
}

/** One certificate or a PKCS#7 bundle, as PEM text. */
function fromDer(der: Buffer): string | undefined {
  return fromCertificate(der) ?? fromBundle(der);
}

function fromCertificate(der: Buffer): string | undefined {
  try {
    return new X509Certificate(der).toString();
  } catch {
    return undefined;
  }
}

function fromBundle(der: Buffer): string | undefined {
  // Node cannot parse PKCS#7. Few runs meet it, and the library takes 50 ms to load and sets a global variable.
  const { ContentInfo, SignedData } = createRequire(__filename)("pkijs") as typeof import("pkijs");
  try {
    const { certificates = [] } = new SignedData({
      schema: ContentInfo.fromBER(new Uint8Array(der)).content as unknown,
    });
    return certificates.map((it) => fromCertificate(Buffer.from(it.toSchema().toBER())) ?? "").join("") || undefined;
  } catch {
    return undefined;
  }
}
