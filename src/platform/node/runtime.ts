/** Bun and Deno have Node's API, but not its insides. */
export const IS_NODE = !process.versions.bun && !process.versions.deno;

export function inWorker(): boolean {
  // Loading `worker_threads` takes some milliseconds. Node gives no Worker this function, so it settles the usual case.
  if (IS_NODE && "_debugProcess" in process) return false;
  return !process.getBuiltinModule("node:worker_threads").isMainThread;
}
