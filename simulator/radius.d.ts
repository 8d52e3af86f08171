// The part of the npm package "radius" that the simulator uses.
declare module "radius" {
  export type Attribute = [name: string, value: string] | ["Vendor-Specific", vendor: number, [number, Buffer][]];

  export interface Packet {
    code: string;
    attributes: Record<string, unknown>;
    raw_attributes: [type: number, value: Buffer][];
  }

  const radius: {
    encode(args: { code: string; secret: string; attributes: Attribute[]; add_message_authenticator: boolean }): Buffer;
    encode_response(args: { packet: Packet; code: string; secret: string; attributes: Attribute[] }): Buffer;
    decode(args: { packet: Buffer; secret: string }): Packet;
    verify_response(args: { request: Buffer; response: Buffer; secret: string }): boolean;
  };
  export default radius;
}
