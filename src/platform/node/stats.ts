import { fstatSync, type Stats, statSync } from "node:fs";

/**
 * `fstatSync` for a descriptor that may be a pipe or a socket. Node keeps the last result in one shared buffer, and its
 * module loader stops following symbolic links while that shows either. Packages that pnpm has linked would not load.
 */
export function statDescriptor(fd: number): Stats {
  const stats = fstatSync(fd);
  if (stats.isFIFO() || stats.isSocket()) statSync("/", { throwIfNoEntry: false });
  return stats;
}
