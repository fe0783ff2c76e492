// The core, which runs anywhere: loggers, spans, and the dispatcher that takes what they give through filters to
// layers.
//
// An *event* is one log call. A *span* is a stretch of work, whose name and fields the events inside it carry. A
// *target* names the code that logs, and is what filters go by. To follow `log.info(...)`, read target-logger.ts,
// then dispatch/live.ts, then the three interfaces of stages.ts.

import * as platform from "#platform";
import type { ModulePath } from "../platform/index.js";
import type { TypedLogger } from "../typed-logger.js";
import type { Logger, Span } from "../types.js";
import { quietly } from "../util/index.js";
import { lazyRegExp } from "../util/lazy-regexp.js";
import { enclosingSpan, NO_SPAN } from "./span/context.js";
import { TargetLogger } from "./target-logger.js";

/**
 * A logger for a target such as `"shop::orders"`, or for `import.meta`. It may be made before `init()`. With a type
 * argument, the type checker holds its fields to that.
 */
export function logger<Fields extends object = never>(
  target: string | ImportMeta | { url: string },
): [Fields] extends [never] ? Logger : TypedLogger<Fields>;
export function logger(target: string | ImportMeta | { url: string }): Logger;
export function logger(target: string | ImportMeta | { url: string }): Logger {
  if (typeof target === "string") return new TargetLogger(target);
  if (typeof target === "object" && target !== null) return new TargetLogger(targetOfModule(target));
  throw new TypeError('logger() takes a target such as "shop::orders", or import.meta');
}

/** The innermost span, following `await`, timers and callbacks; an inert one outside any. */
export function currentSpan(): Span {
  return enclosingSpan() ?? NO_SPAN;
}

/**
 * `package::dir::file`, without a leading `src` or `dist`, and with `_` for what no directive could name. Bundlers may
 * leave `import.meta` empty, or give it a URL from another machine.
 */
function targetOfModule(meta: { url?: unknown }): string {
  const pathOf = (url: () => unknown): ModulePath | undefined => quietly(() => platform.modulePath(url() as string));
  const { packageName, segments = [] } = pathOf(() => meta.url) ?? pathOf(() => undefined) ?? {};
  const inside =
    segments.length > 1 && (segments[0] === "src" || segments[0] === "dist") ? segments.slice(1) : segments;
  const path = inside.join("::").replace(/\.[cm]?[jt]sx?$/, "");
  const target = [packageName, path].filter(Boolean).join("::") || "app";
  return /^\w[\w:@./-]*$/.test(target) ? target : target.replace(UNNAMEABLE(), "_");
}

const UNNAMEABLE = lazyRegExp("^[./\\p{M}]|[^\\p{L}\\p{M}\\p{N}_:@./-]", "gu");
