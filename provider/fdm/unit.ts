import { z } from "zod";
import type { Address } from "./address";
import type { SecretFilter } from "./device-text";
import { UnexpectedReplyError } from "./errors";
import { apiError, notFdm } from "./replies";
import { type Pace, retrying } from "./retry";
import type { Route } from "./tls-connection";
import { type Reply, type Request, Transport } from "./transport";
import type { HowToPin, Trust } from "./trust";

const versionList = z.object({ supportedVersions: z.array(z.string()) });

/** The schema grows with each release, and is far larger than any other reply. */
const SCHEMA = { path: "/apispec/ngfw.json", maxMib: 128, extraMs: 300_000 };

/** Every password login on a unit passes through its guard, which calls `send` or throws. */
export type LoginGuard = <T>(account: { username: string; password: string }, send: () => Promise<T>) => Promise<T>;

export interface UnitOptions extends Route {
  trust: Trust;
  howToPin?: HowToPin;
  pace: Pace;
  secrets: SecretFilter;
  /** Default: ask the fleet command that has started this process, if one has. */
  guardLogin?: LoginGuard;
}

/** The FDM API of one physical unit, without a login. */
export class Unit {
  private readonly transport: Transport;
  private version?: Promise<string>;

  constructor(
    readonly address: Address,
    readonly options: UnitOptions,
  ) {
    this.transport = new Transport(address, options.trust, options);
  }

  /** It is known once the unit has shown a certificate that is trusted. */
  get certificateExpiry(): Date | undefined {
    return this.transport.certificateExpiry;
  }

  /** One attempt at a request under the API's base path. Resolves to the JSON body, or to nothing for a 204. */
  async call(request: Request): Promise<unknown> {
    const reply = await this.transport.send({
      ...request,
      path: `/api/fdm/${await this.apiVersion()}/${request.path}`,
    });
    if (reply.status === 204) return undefined;
    if (reply.status >= 400) {
      const error = apiError(this.address, reply, this.options.secrets);
      // A proxy's 404 page must not pass for "the object is gone".
      throw reply.json === undefined && error.isGone ? notFdm(this.address, reply) : error;
    }
    if (reply.status >= 300 || reply.json === undefined) throw notFdm(this.address, reply);
    return reply.json;
  }

  /** Finds the newest API version, and so makes sure that this is FDM before a password is sent. */
  apiVersion(): Promise<string> {
    return (this.version ??= this.discover().catch((error: unknown) => {
      this.version = undefined;
      throw error;
    }));
  }

  /** Asks for the API's own schema. Any status is a reply: on 6.3, a 401 can mean that there is none. */
  async downloadSchema(token: string): Promise<Reply> {
    const transport = new Transport(this.address, this.options.trust, this.options, SCHEMA.maxMib);
    try {
      return await transport.send({ method: "GET", path: SCHEMA.path, token, extraMs: SCHEMA.extraMs });
    } finally {
      await transport.close();
    }
  }

  close(): Promise<void> {
    return this.transport.close();
  }

  private async discover(): Promise<string> {
    const reply = await this.probe("/api/versions");
    const listed = versionList.safeParse(reply.json).data?.supportedVersions;
    const version = listed ? newest(listed) : await this.unlistedVersion();
    if (!version) throw notFdm(this.address, reply);
    if (version !== "v1") return version;
    throw new UnexpectedReplyError(`${this.address} runs FTD older than 6.3, which has no RADIUS login. Upgrade it.`);
  }

  /** Old releases have no version list, and may answer 401 to every path that they lack. Only the token path tells. */
  private async unlistedVersion(): Promise<string | undefined> {
    for (const version of ["latest", "v2", "v1"]) {
      const base = `/api/fdm/${version}`;
      if ((await this.probe(`${base}/operational/systeminfo/default`)).status !== 401) continue;
      // Where the path exists, a made-up refresh token gets 400. It names no account, so it counts against none.
      const body = { grant_type: "refresh_token", refresh_token: "none" };
      const reply = await this.probe(`${base}/fdm/token`, body);
      if (reply.status === 400 && reply.json !== undefined) return version;
    }
    return undefined;
  }

  private probe(path: string, body?: object): Promise<Reply> {
    return retrying(this.options.pace, async () => {
      const reply = await this.transport.send({ method: body ? "POST" : "GET", path, body });
      if (reply.status === 423 || reply.status >= 500) throw apiError(this.address, reply, this.options.secrets);
      return reply;
    });
  }
}

function newest(versions: string[]): string | undefined {
  const numbers = versions.flatMap((version) => /^v(\d+)$/.exec(version)?.[1] ?? []).map(Number);
  return numbers.length > 0 ? `v${Math.max(...numbers)}` : versions.find((version) => version === "latest");
}
