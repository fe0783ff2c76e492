// `shutdown.signals`.

import { beforeKill } from "./endings.js";

/** Calls `finish` when a signal is about to end the process, which then ends as it would have. */
export function onFatalSignal(finish: () => void): () => void {
  // Not imported at the top, since that takes hold of `process.emit`.
  const signalExit = require("signal-exit") as typeof import("signal-exit");
  const { signals } = signalExit;
  // Node ignores SIGXFSZ, and signal-exit would make it fatal.
  if (signals.includes("SIGXFSZ")) signals.splice(signals.indexOf("SIGXFSZ"), 1);
  const earlier = signals.flatMap((signal) => process.listeners(signal));
  const stop = keepingExitAsItIs(() =>
    signalExit.onExit((_code, signal) => {
      if (signal) finish();
    }),
  );
  const ours = new Set<unknown>();
  // signal-exit ends the process if it finds no listener but its own. It must run before a `once` handler is gone.
  for (const signal of signals) {
    for (const listener of process.listeners(signal).filter((it) => !earlier.includes(it))) {
      process.off(signal, listener).prependListener(signal, listener);
      ours.add(listener);
    }
  }
  // A handler that is done often raises its signal again. That must end the process there and then: left to the
  // listener, it would wait for a turn of the event loop that may never come.
  const unwrap = beforeKill((pid, listeners) => {
    if (pid === process.pid && listeners.length > 0 && listeners.every((it) => ours.has(it))) {
      finish();
      undo();
    }
  });
  const undo = (): void => {
    keepingExitAsItIs(stop);
    unwrap();
  };
  return undo;
}

/** signal-exit also replaces these two, which we have no use for, and which changes some exit statuses. */
function keepingExitAsItIs<T>(fn: () => T): T {
  const saved = ["emit", "reallyExit"].map((name) => [name, Object.getOwnPropertyDescriptor(process, name)] as const);
  try {
    return fn();
  } finally {
    for (const [name, own] of saved)
      own ? Object.defineProperty(process, name, own) : Reflect.deleteProperty(process, name);
  }
}
