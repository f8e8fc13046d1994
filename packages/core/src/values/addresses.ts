/** inet and cidr: an IPv4 or IPv6 address, and how many of its leading bits name the network. */
import ipaddr from "ipaddr.js";

export interface Address {
  readonly bytes: readonly number[];
  readonly bits: number;
}

/** Undefined if the text is no address. */
export function parseAddress(text: string): Address | undefined {
  const [, host, mask] = /^([\da-f:.]{2,45})(?:\/(\d{1,3}))?$/i.exec(text) ?? [];
  if (host === undefined) return undefined;
  // The library would take ::1.2.3.4 for ::ffff:1.2.3.4.
  const spelt = host.replace(/^::(?=\d+\.)/, "0::");
  if (!ipaddr.IPv4.isValidFourPartDecimal(spelt) && !ipaddr.IPv6.isValid(spelt)) return undefined;
  const bytes = ipaddr.parse(spelt).toByteArray();
  const bits = mask === undefined ? 8 * bytes.length : Number(mask);
  return bits <= 8 * bytes.length ? { bytes, bits } : undefined;
}

export function formatHost({ bytes }: Address): string {
  if (bytes.length === 4) return bytes.join(".");
  const host = new ipaddr.IPv6([...bytes]).toRFC5952String();
  const [, embedding] = /^(::(?:ffff:)?)[\da-f]+:[\da-f]+$/.exec(host) ?? [];
  return embedding ? embedding + bytes.slice(12).join(".") : host;
}

/** An inet that is one host shows no mask. */
export const formatAddress = (address: Address, type: string): string =>
  formatHost(address) + (type === "inet" && address.bits === 8 * address.bytes.length ? "" : `/${address.bits}`);

/** The bytes with all but the first `bits` cleared. */
export const networkBytes = ({ bytes }: Address, bits: number): number[] =>
  bytes.map((byte, at) => byte & (0xff00 >> Math.max(0, Math.min(8, bits - 8 * at))));

/** By family, then by the network that both have, then by the mask, then by the host. */
export function compareAddresses(leftText: string, rightText: string): number {
  const [left, right] = [parseAddress(leftText) as Address, parseAddress(rightText) as Address];
  const upTo = (bits: number) =>
    Buffer.compare(Buffer.from(networkBytes(left, bits)), Buffer.from(networkBytes(right, bits)));
  return (
    left.bytes.length - right.bytes.length ||
    upTo(Math.min(left.bits, right.bits)) ||
    left.bits - right.bits ||
    upTo(128)
  );
}
