// The ways in which a process ends. Each function gives the function that undoes it.

/** First among the listeners, since one that throws or calls `process.exit()` keeps the later ones from running. */
export function onExit(finish: () => void): () => void {
  process.prependListener("exit", finish);
  return () => process.off("exit", finish);
}

/** Calls `finish` when a signal is about to end the process, which then ends as it would have. */
export function onFatalSignal(finish: () => void): () => void {
  // Loaded on demand, since importing it takes hold of `process.emit`.
  const signalExit = require("signal-exit") as typeof import("signal-exit");
  const { signals } = signalExit;
  // Node ignores SIGXFSZ, and signal-exit would make it fatal.
  if (signals.includes("SIGXFSZ")) signals.splice(signals.indexOf("SIGXFSZ"), 1);
  const before = signals.map((signal) => process.listeners(signal));
  const stop = signalExit.onExit((_code, signal) => {
    if (signal) finish();
  });
  // It ends the process if it finds no listener but its own. A `once` handler that ran before it is gone by then.
  for (const [i, signal] of signals.entries()) {
    for (const listener of process.listeners(signal).filter((it) => !before[i].includes(it))) {
      process.off(signal, listener).prependListener(signal, listener);
    }
  }
  return stop;
}

export function onSignal(signal: NodeJS.Signals, listener: () => void): () => void {
  process.on(signal, listener);
  return () => process.off(signal, listener);
}
