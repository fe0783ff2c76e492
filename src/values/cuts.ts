// Text that is too long to keep.

import * as platform from "#platform";
import type { ValuePolicy } from "../interop.js";

/**
 * Patterns search this many characters past what can be kept, and those are never shown. So a secret that starts
 * before a cut is found whole.
 */
const MARGIN = 32 * 1024;
const CUT_MARK = /…\[(\d+) more bytes cut\]$/;

/** The start of a text, marked as cut. It has at most `room` bytes, of the `size` that there were. */
export function cutText(text: string, size: number, room: number): string {
  const head = platform.allocate(Math.min(room, size));
  const kept = platform.writeUtf8(head, 0, text.slice(0, room + 1));
  return `${platform.readUtf8(head, 0, kept)}…[${size - kept} more bytes cut]`;
}

/** Cuts a text to `room` bytes. If it was cut before, the new mark counts that too. */
export function cutFurther(given: string, room: number): string {
  const mark = CUT_MARK.exec(given.slice(-40));
  const text = mark ? given.slice(0, -mark[0].length) : given;
  const size = platform.utf8Size(text);
  return size <= room ? given : cutText(text, size + Number(mark?.[1] ?? 0), room);
}

/** Censors the patterns in as much of a text as could fill `room`. Gives that, and the size of what is left out. */
export function censorHead(text: string, room: number, policy: ValuePolicy): [head: string, unread: number] {
  const end = room + MARGIN;
  if (text.length <= end) return [policy.censorPatterns(text), 0];
  const censored = policy.censorPatterns(text.slice(0, end));
  const splitsPair = (censored.codePointAt(censored.length - MARGIN - 1) ?? 0) > 0xffff;
  const head = censored.slice(0, -MARGIN - Number(splitsPair));
  return [head, platform.utf8Size(censored.slice(head.length) + text.slice(end))];
}

/** Takes more off a text that was cut before the patterns were known, since it may end in half a secret. */
export function cutAgain(text: string): string {
  if (!text.endsWith(" bytes cut]")) return text;
  const kept = platform.utf8Size(text.replace(CUT_MARK, ""));
  return cutFurther(text, kept - Math.min(MARGIN, Math.ceil(kept / 4)));
}
