import { z } from "zod";
import { type FdmClient, type Listing, type Lists, parseReply, readAll } from "../../../provider/doors/firewall";

/** Reads as the provider does, with its parsers, and keeps each reply as it came, even one that they refuse. */
export class Readings implements Lists {
  private readonly bodies = new Map<string, unknown[]>();

  constructor(private readonly client: FdmClient) {}

  /** The bodies so far, by path. */
  get replies(): ReadonlyMap<string, unknown[]> {
    return this.bodies;
  }

  async get<T>(path: string, parser: z.ZodType<T>): Promise<T> {
    return this.parsed(path, parser, await this.client.get(path, z.unknown()));
  }

  list<T>(listing: Listing<T>): Promise<T[]> {
    return readAll(this.client.address, listing, (path) => this.get(path, listing.page));
  }

  /** One attempt at the start of a list that may be very long. */
  async sample<T>({ path, page }: Listing<T>): Promise<void> {
    this.parsed(path, page, await this.client.getOnce(`${path}?offset=0&limit=100`, z.unknown()));
  }

  private parsed<T>(pathAndQuery: string, parser: z.ZodType<T>, body: unknown): T {
    const path = pathAndQuery.replace(/\?.*/, "");
    this.bodies.set(path, [...(this.bodies.get(path) ?? []), body]);
    return parseReply(this.client.address, parser, body);
  }
}
