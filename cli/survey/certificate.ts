// Looks at the certificates of a firewall's units, before any password is sent.
import {
  type DeviceArgument,
  FdmError,
  handshake,
  resolveTimeoutMs,
  resolveTrust,
  secureContextFor,
  UnexpectedReplyError,
  UnreachableError,
  UntrustedCertificateError,
  verifyPeer,
} from "../../provider/doors/firewall";
import { ENVIRONMENT } from "./connection";

export interface Certificate {
  address: string;
  subject: string;
  issuer: string;
  names: string | null;
  /** Both in ISO 8601. */
  validFrom: string;
  validTo: string;
  fingerprint: string;
}

export interface Presented {
  certificate: Certificate;
  /** Why no request may be sent, if so. */
  distrust?: UntrustedCertificateError;
}

/** What one unit has shown, or why it has shown nothing. */
export type Shown = Presented | FdmError;

/** Shakes hands with each unit, and judges its certificate. No HTTP is sent. */
export function readCertificates(addresses: string[], device: DeviceArgument): Promise<Shown[]> {
  const orError = (error: unknown): FdmError => {
    if (error instanceof FdmError) return error;
    throw error;
  };
  return Promise.all(addresses.map((address) => readCertificate(address, device).catch(orError)));
}

export function isPresented(unit: Shown): unit is Presented {
  return !(unit instanceof FdmError);
}

/** One unit of a pair may be down, as long as the other answers. */
export function isTolerated(error: FdmError, all: Shown[]): boolean {
  return error instanceof UnreachableError && all.some(isPresented);
}

async function readCertificate(address: string, device: DeviceArgument): Promise<Presented> {
  const trust = resolveTrust(device, ENVIRONMENT);
  const route = { env: process.env, timeoutMs: resolveTimeoutMs(device, ENVIRONMENT) };
  const socket = await handshake(address, route, secureContextFor(trust));
  try {
    const presented = socket.getPeerX509Certificate();
    if (!presented) throw new UnexpectedReplyError(`${address} shows no certificate. Check the endpoint's port.`);
    const certificate = {
      address,
      subject: presented.subject ?? "",
      issuer: presented.issuer ?? "",
      names: presented.subjectAltName ?? null,
      validFrom: new Date(presented.validFrom).toJSON() ?? "",
      validTo: new Date(presented.validTo).toJSON() ?? "",
      fingerprint: presented.fingerprint256,
    };
    try {
      verifyPeer(socket, address, trust, presented);
      return { certificate };
    } catch (error) {
      if (error instanceof UntrustedCertificateError) return { certificate, distrust: error };
      throw error;
    }
  } finally {
    socket.destroy();
  }
}
