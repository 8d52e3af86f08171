import { isIP } from "node:net";
import { generate } from "selfsigned";

const DAY_MS = 86_400_000;

/** A new self-signed certificate, as a device has from the factory. */
export async function makeCertificate(names: string[], days = 365): Promise<{ cert: string; key: string }> {
  const altNames = names.map((name) =>
    isIP(name) ? { type: 7 as const, ip: name } : { type: 2 as const, value: name },
  );
  const made = await generate([{ name: "commonName", value: "FDM simulator" }], {
    keyType: "ec",
    algorithm: "sha256",
    notBeforeDate: new Date(Date.now() - 60_000 + Math.min(days, 0) * DAY_MS),
    notAfterDate: new Date(Date.now() + days * DAY_MS),
    extensions: [
      { name: "basicConstraints", cA: true },
      { name: "subjectAltName", altNames },
    ],
  });
  return { cert: made.cert, key: made.private };
}
