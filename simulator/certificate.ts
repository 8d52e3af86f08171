import { isIP } from "node:net";
import { generate } from "selfsigned";

/** A new self-signed certificate, as a device has from the factory. */
export async function makeCertificate(names: string[]): Promise<{ cert: string; key: string }> {
  const altNames = names.map((name) =>
    isIP(name) ? { type: 7 as const, ip: name } : { type: 2 as const, value: name },
  );
  const made = await generate([{ name: "commonName", value: "FDM simulator" }], {
    keyType: "ec",
    algorithm: "sha256",
    notBeforeDate: new Date(Date.now() - 60_000),
    extensions: [
      { name: "basicConstraints", cA: true },
      { name: "subjectAltName", altNames },
    ],
  });
  return { cert: made.cert, key: made.private };
}
