// What can be checked before a password is sent: each unit's certificate, and the API's version.
import {
  type DeviceArgument,
  resolveAddresses,
  resolveTimeoutMs,
  resolveTrust,
  type Trust,
  Unit,
  USUAL_PACE,
} from "../../../provider/doors/firewall";
import { Secrets } from "../../../provider/doors/records";
import { isPresented, isTolerated, type Presented, readCertificates } from "../../survey/certificate";
import { ENVIRONMENT } from "../../survey/connection";
import { unusedTrust } from "../../survey/unused-trust";
import { type Check, fail, failed, note, ok } from "./check";

const WARNING_DAYS = 30;

export async function checkConnection(device: DeviceArgument): Promise<{ checks: Check[]; apiVersion?: string }> {
  const addresses = resolveAddresses(device, ENVIRONMENT);
  const trust = resolveTrust(device, ENVIRONMENT);
  const units = await readCertificates(addresses, device);
  const answering = units.find(isPresented)?.certificate.address;
  const checks = units.map((unit): Check => {
    if (isPresented(unit)) return checkCertificate(unit, trust);
    return { ...failed("connection", unit), status: isTolerated(unit, units) ? "note" : "fail" };
  });
  checks.push(...unusedTrust(device).map((text) => note("certificate", text)));
  if (!answering || checks.some(({ status }) => status === "fail")) return { checks };

  const timeoutMs = resolveTimeoutMs(device, ENVIRONMENT);
  const unit = new Unit(answering, { trust, timeoutMs, env: process.env, pace: USUAL_PACE, secrets: new Secrets() });
  try {
    const apiVersion = await unit.apiVersion();
    return { apiVersion, checks: [...checks, ok("API version", apiVersion)] };
  } catch (error) {
    return { checks: [...checks, failed("API version", error)] };
  } finally {
    await unit.close();
  }
}

function checkCertificate({ certificate, distrust }: Presented, trust: Trust): Check {
  const name = "certificate";
  const { address, fingerprint, validTo } = certificate;
  const pin = `If the firewall itself shows the same SHA-256 fingerprint, pin it: export FTD_FINGERPRINT=${fingerprint}`;
  if (distrust) return fail(name, failed(name, distrust).text, pin);

  const days = (Date.parse(validTo) - Date.now()) / 86_400_000;
  const expiry = `It ${days < 0 ? "expired" : "expires"} on ${validTo.slice(0, 10)}.`;
  if (trust.insecure) return note(name, `${address} is not verified. ${expiry}`, pin);
  const text = `${address} ${trust.pins ? "matches the pin" : "is signed by a trusted CA"}. ${expiry}`;
  if (days > WARNING_DAYS) return ok(name, text);
  const after = trust.pins ? "The pin works until then; pin the new one too." : "Every run fails once it has expired.";
  return note(name, text, `Replace the certificate in FDM. ${after}`);
}
