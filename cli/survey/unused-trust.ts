import { type TrustArguments, trustFields, variableOf } from "../../provider/doors/firewall";
import { ENVIRONMENT } from "./connection";

const FLAGS = { fingerprint: "--fingerprint", caCert: "--ca-cert", insecure: "--insecure" };

/** A sentence for each flag or variable that has no effect, because a stricter way to trust the certificate is set. */
export function unusedTrust(flags: TrustArguments): string[] {
  const [used, ...unused] = trustFields(flags, ENVIRONMENT).map((field) =>
    flags[field] ? FLAGS[field] : variableOf(field),
  );
  return unused.map((name) => `${name} is not used, since ${used} takes its place. To use it, remove ${used}.`);
}
