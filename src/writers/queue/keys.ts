// The keys that all queued writers have.

import type * as z from "zod/mini";
import { optional, preset } from "../../config/schema/table.js";
import { count, flag, size, text } from "../../config/schema/values.js";
import type { Scope } from "../../config/table-type.js";

export const queueKeys = (nonBlocking: boolean, lossy = false) => ({
  non_blocking: preset(flag(), nonBlocking, "Write on the writer thread, not in the log call."),
  lossy: preset(flag(), lossy, "When the queue is full, drop lines and count them rather than wait."),
  buffer_size: preset(size("64B", "1GB"), "4MB", "The size of the queue."),
  buffered_lines_limit: optional(count(), "The most lines in the queue. Default: as many as fit."),
  thread_name: optional(text(), "A name for the writer thread, as debuggers show it. Default: none."),
});

export type QueueKeys = z.output<z.ZodMiniObject<ReturnType<typeof queueKeys>>>;

export function warnOfQueue(keys: QueueKeys, { complain }: Scope): void {
  for (const key of ["lossy", "buffered_lines_limit", "thread_name"] as const)
    if (keys[key] && !keys.non_blocking) complain([key], "has no effect without non_blocking = true.");
}

/** For a type whose `lossy` is on by default, and so may not have been written. */
export function warnOfLossyQueue(keys: QueueKeys, scope: Scope): void {
  warnOfQueue({ ...keys, lossy: false }, scope);
}

export function describeQueue({ non_blocking, lossy }: QueueKeys): string {
  return non_blocking ? (lossy ? "lossy" : "non-blocking") : "blocking";
}
