// `trust_proxy`. Each proxy adds its peer to the end of X-Forwarded-For, so only the end of that header can be
// believed.
import { BlockList, isIP } from "node:net";

/** Gives the client's address. A Unix socket has no `peer`. */
export type Forwarding = (peer: string | undefined, header: string) => string | undefined;

export function forwardingOf(trusted: number | readonly string[]): Forwarding {
  const ranges = new BlockList();
  for (const range of typeof trusted === "number" ? [] : trusted) {
    const [address, bits] = range.split("/");
    if (bits === undefined) ranges.addAddress(address, familyOf(address));
    else ranges.addSubnet(address, Number(bits), familyOf(address));
  }
  const isProxy = (address: string | undefined, hop: number): boolean =>
    typeof trusted === "number" ? hop < trusted : address === undefined || ranges.check(address, familyOf(address));
  return (peer, header) => {
    const claimed = header.split(",");
    let client = peer;
    for (let hop = 0; hop < claimed.length && isProxy(client, hop); hop++) {
      // Some load balancers add the port.
      const next = claimed[claimed.length - 1 - hop].trim().replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, "$1$2");
      if (isIP(next) === 0) break;
      client = next;
    }
    return client;
  };
}

function familyOf(address: string): "ipv4" | "ipv6" {
  return address.includes(":") ? "ipv6" : "ipv4";
}
