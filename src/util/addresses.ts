import { quietly } from "./index.js";

const IP_V4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(?:\.(?!$)|$)){4}$/;

/** The length of an IP address in bits, or 0 for other text. Unlike `net.isIP`, it runs anywhere. */
export function addressBits(text: string): 0 | 32 | 128 {
  if (IP_V4.test(text)) return 32;
  return /^[\da-f:.]+$/i.test(text) && quietly(() => new URL(`http://[${text}]`)) ? 128 : 0;
}
