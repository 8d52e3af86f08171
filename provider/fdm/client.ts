import type { z } from "zod";
import type { Address } from "./address";
import { AuditLog } from "./audit";
import { ApiError } from "./errors";
import type { Login } from "./login";
import { Memo } from "./memo";
import { LOCAL_SOURCES } from "./objects";
import { type Listing, readAll } from "./paging";
import { parseReply } from "./replies";
import { type Pace, retrying } from "./retry";
import { type Credentials, passwordGrant, revoke } from "./tokens";
import type { Reply, Request } from "./transport";
import type { Unit } from "./unit";

/** Reads whole lists, from the device or from what was read a moment ago. */
export interface Lists {
  list<T>(list: Listing<T>): Promise<T[]>;
}

/** A client without the methods that change a firewall. */
export type FdmReader = Omit<FdmClient, "post" | "put" | "putOnce" | "delete">;

/** Typed, authenticated requests to one unit. All are retried, but for `post` and those that say so. */
export class FdmClient implements Lists {
  readonly address: Address;
  readonly pace: Pace;
  readonly env: NodeJS.ProcessEnv;
  readonly audit = new AuditLog((path, schema) => this.getOnce(path, schema));
  /** Nothing can change this list, so it is read once. */
  private readonly localSources = new Memo<unknown[]>();

  constructor(
    private readonly unit: Unit,
    private readonly login: Login,
  ) {
    this.address = unit.address;
    this.pace = unit.options.pace;
    this.env = unit.options.env;
  }

  async get<T>(path: string, schema: z.ZodType<T>): Promise<T> {
    return parseReply(this.address, schema, await this.repeatable({ method: "GET", path }));
  }

  /** One attempt only, for what merely adds to a message. */
  async getOnce<T>(path: string, schema: z.ZodType<T>): Promise<T> {
    return parseReply(this.address, schema, await this.send({ method: "GET", path }));
  }

  list<T>(list: Listing<T>): Promise<T[]> {
    const read = (): Promise<T[]> => readAll(this.address, list, (path) => this.get(path, list.page));
    return list.path === LOCAL_SOURCES.path ? (this.localSources.get(read) as Promise<T[]>) : read();
  }

  /** One item of a list, or nothing if it is gone. */
  find<T>(list: Listing<T>, id: string): Promise<T | undefined> {
    return this.get(itemPath(list, id), list.item).catch(unlessGone);
  }

  /** One attempt only: the caller decides how to find out whether a failed one took effect. */
  async post<T>(path: string, schema: z.ZodType<T>, extra: Pick<Request, "body" | "extraMs"> = {}): Promise<T> {
    return parseReply(this.address, schema, await this.send({ method: "POST", path, ...extra }));
  }

  /** Safe to repeat, since the body quotes a version. Resolves to nothing if the body changed nothing. */
  async put<T>(list: Listing<T>, id: string, body: object): Promise<T | undefined> {
    const reply = await this.repeatable({ method: "PUT", path: itemPath(list, id), body });
    return reply === undefined ? undefined : parseReply(this.address, list.item, reply);
  }

  /** For a body that would be wrong if the first attempt had arrived. */
  async putOnce<T>(list: Listing<T>, id: string, body: object): Promise<T | undefined> {
    const reply = await this.send({ method: "PUT", path: itemPath(list, id), body });
    return reply === undefined ? undefined : parseReply(this.address, list.item, reply);
  }

  async delete<T>(list: Listing<T>, id: string): Promise<void> {
    await this.repeatable({ method: "DELETE", path: itemPath(list, id) }).catch(unlessGone);
  }

  /** Logs in with `credentials` and out again, and throws if that fails. RADIUS may take `radiusMs`. */
  async tryLogin(credentials: Credentials, radiusMs: number): Promise<void> {
    if (this.login.isFor(credentials)) await this.login.prove(this.unit, credentials, radiusMs);
    else await revoke(this.unit, await passwordGrant(this.unit, credentials, radiusMs));
  }

  keepSpareToken(): Promise<void> {
    return this.login.keepSpare(this.unit);
  }

  useSpareToken(): void {
    this.login.useSpare();
  }

  downloadSchema(): Promise<Reply> {
    return this.login.withToken(this.unit, (token) => this.unit.downloadSchema(token));
  }

  freshenLogin(): Promise<void> {
    return this.login.freshen(this.unit);
  }

  /** Text from the device without secrets or control characters. */
  scrub(text: string): string {
    return this.unit.options.secrets.scrub(text);
  }

  private repeatable(request: Request): Promise<unknown> {
    return retrying(this.pace, () => this.send(request));
  }

  private send(request: Request): Promise<unknown> {
    return this.login.withToken(this.unit, (token) => this.unit.call({ ...request, token }));
  }
}

function itemPath<T>({ path }: Listing<T>, id: string): string {
  return `${path}/${encodeURIComponent(id)}`;
}

function unlessGone(error: unknown): undefined {
  if (error instanceof ApiError && error.isGone) return undefined;
  throw error;
}
