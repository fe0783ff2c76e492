// Small helpers that know nothing of logging, and run anywhere.

/** Calls `fn`, and gives `undefined` if it throws. Use it for a step whose failure changes nothing. */
export function quietly<T>(fn: () => T): T | undefined {
  try {
    return fn();
  } catch {
    return undefined;
  }
}

/** Gives a function that calls `make` the first time, and from then on gives the same result. */
export function once<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => {
    made ??= make();
    return made;
  };
}

/** The message of whatever was thrown. Never throws. */
export function reason(error: unknown): string {
  try {
    return String((error as Error | undefined)?.message ?? error);
  } catch {
    return "an unreadable error";
  }
}

/** The `code` of a system error, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  return (error as { code?: string } | undefined)?.code;
}

/** Copies a string, so that a slice no longer keeps its long original alive. V8 copies when it slices a new join. */
export function detached(text: string): string {
  return ` ${text}`.slice(1);
}
