import { isAbsolute, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { type Boundary, type Location, ROOT, type Root } from "../../interop.js";

const MAX_CACHED = 10_000;
const cache = new Map<string, Location>();

/** Where `boundary` was called from; `undefined` if no code of the program's called it, as in `.catch(log.error)`. */
export function callerOf(boundary: Boundary): Location | undefined {
  const sites = capture(boundary, (_error, given) => given);
  const site = Array.isArray(sites) ? (sites[0] as NodeJS.CallSite | undefined) : undefined;
  const script = site?.getFileName();
  if (!site || !script || script.startsWith("node:")) return undefined;
  const key = `${site.getLineNumber()}:${site.getColumnNumber()}:${script}`;
  let location = cache.get(key);
  if (!location) {
    if (cache.size >= MAX_CACHED) cache.clear();
    location = new LazyLocation(site, script, String(capture(boundary, Error.prepareStackTrace)));
    cache.set(key, location);
  }
  return location;
}

/** The stack of the one frame that called `boundary`, as `prepare` gives it. */
function capture(boundary: Boundary, prepare: ErrorConstructor["prepareStackTrace"]): unknown {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: unknown } = {};
  // `Reflect.set` fails quietly where the intrinsics are frozen.
  if (!Reflect.set(Error, "prepareStackTrace", prepare)) return undefined;
  try {
    Error.stackTraceLimit = 1;
    Error.captureStackTrace(holder, boundary);
    return holder.stack;
  } catch {
    return undefined;
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/**
 * Reads source maps only when asked. Events before `init()` get a location although no layer may ever want it.
 */
class LazyLocation implements Location {
  #found: Location | (() => Location);

  constructor(site: NodeJS.CallSite, script: string, printed: string) {
    this.#found = () => {
      const original = (globalThis as { [ROOT]?: Root })[ROOT]?.originalPosition?.(site, script, printed);
      return { file: displayPath(original?.file ?? script), line: original?.line ?? site.getLineNumber() ?? 0 };
    };
  }

  get file(): string {
    return this.#resolve().file;
  }

  get line(): number {
    return this.#resolve().line;
  }

  #resolve(): Location {
    if (typeof this.#found === "function") this.#found = this.#found();
    return this.#found;
  }
}

function displayPath(file: string): string {
  try {
    const path = file.startsWith("file:") ? fileURLToPath(file) : file;
    const inside = isAbsolute(path) ? relative(process.cwd(), path) : path;
    return (inside.startsWith(`..${sep}`) ? path : inside).replaceAll(sep, "/");
  } catch {
    return file;
  }
}
