// Taken at import, so that a test's fake timers cannot freeze a timeout or a retry.
const { hrtime } = process;
const { setTimeout: startTimer, setInterval: startInterval, clearTimeout: stopTimer } = globalThis;

/** Milliseconds on a clock that never steps, for durations and timeouts. */
export function monotonic(): number {
  const now = hrtime();
  return now[0] * 1e3 + now[1] / 1e6;
}

/** Calls `fn` once after `ms`, without keeping the process alive. The result cancels it. */
export function later(ms: number, fn: () => void): () => void {
  return background(startTimer(fn, ms));
}

/** Calls `fn` every `ms`, without keeping the process alive. The result cancels it. */
export function every(ms: number, fn: () => void): () => void {
  return background(startInterval(fn, ms));
}

function background(timer: NodeJS.Timeout): () => void {
  // Under jsdom a timer is a number.
  timer.unref?.();
  return () => stopTimer(timer);
}

/** Blocks this thread. */
export function pause(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}
