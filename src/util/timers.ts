// Taken at import, so that a test's fake timers cannot freeze a timeout or a retry.
const { setTimeout: startTimer, setInterval: startInterval, clearTimeout: stopTimer } = globalThis;

/** Calls `fn` once after `ms`, without keeping the process alive. Returns a function that cancels it. */
export function later(ms: number, fn: () => void): () => void {
  return background(startTimer(fn, ms));
}

/** Calls `fn` every `ms`, without keeping the process alive. Returns a function that cancels it. */
export function every(ms: number, fn: () => void): () => void {
  return background(startInterval(fn, ms));
}

function background(timer: ReturnType<typeof startTimer>): () => void {
  // In a browser, and under jsdom, a timer is a number.
  (timer as { unref?(): void }).unref?.();
  return () => stopTimer(timer);
}
