// A descriptor is only a number. The program may close ours, or a mock of `fs` may have made it up, and then the number
// may be another file's, or libuv's: writing there would put lines in a stranger's file, and closing it can abort Node.

import { closeSync } from "node:fs";
import { statDescriptor } from "../platform/node/stats.js";
import { quietly } from "../util/index.js";

/** A descriptor, and the file that it was opened on. */
export interface Descriptor {
  readonly fd: number;
  readonly dev: number;
  readonly ino: number;
}

/** A device of 0 means that the system could not tell, as Wine cannot for an open file that has been renamed. */
export function isSameFile(a: Omit<Descriptor, "fd">, b: Omit<Descriptor, "fd"> | undefined): boolean {
  return a.ino === b?.ino && (a.dev === b.dev || a.dev === 0 || b.dev === 0);
}

export function isOurs(descriptor: Descriptor): boolean {
  return isSameFile(
    descriptor,
    quietly(() => statDescriptor(descriptor.fd)),
  );
}

export function closeIfOurs(descriptor: Descriptor): void {
  if (isOurs(descriptor)) quietly(() => closeSync(descriptor.fd));
}

const ALWAYS_CHECKED = 100;
const CHECK_MS = 1;

/** When to look whether a descriptor is still good. A look costs as much as a write, so a busy file gets fewer. */
export class CheckTimer {
  private checks = 0;
  private checkedAt = 0;

  isDue(now: number): boolean {
    if (this.checks >= ALWAYS_CHECKED && now - this.checkedAt < CHECK_MS) return false;
    this.checks++;
    this.checkedAt = now;
    return true;
  }
}
