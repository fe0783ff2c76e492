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
  const before = signals.flatMap((signal) => process.listeners(signal));
  const stop = keepingExitAsItIs(() =>
    signalExit.onExit((_code, signal) => {
      if (signal) finish();
    }),
  );
  const ours = new Set<unknown>();
  // It ends the process if it finds no listener but its own. A `once` handler that ran before it is gone by then.
  for (const signal of signals) {
    for (const listener of process.listeners(signal).filter((it) => !before.includes(it))) {
      process.off(signal, listener).prependListener(signal, listener);
      ours.add(listener);
    }
  }
  // A handler that is done often raises its signal again. That must end the process there and then: left to the
  // listener, it would wait for a turn of the event loop that may never come.
  const { kill } = process;
  const raise: typeof kill = (pid, signal = "SIGTERM") => {
    const listeners = pid === process.pid ? process.listeners(signal as NodeJS.Signals) : [];
    if (listeners.length > 0 && listeners.every((it) => ours.has(it))) {
      finish();
      undo();
    }
    return kill.call(process, pid, signal);
  };
  const undo = (): void => {
    keepingExitAsItIs(stop);
    if (process.kill === raise) process.kill = kill;
  };
  process.kill = raise;
  return undo;
}

/** signal-exit also replaces these two, which we have no use for, and which changes some exit statuses. */
function keepingExitAsItIs<T>(fn: () => T): T {
  const { emit, reallyExit } = process as NodeJS.Process & { reallyExit?: unknown };
  try {
    return fn();
  } finally {
    Object.assign(process, { emit, reallyExit });
  }
}

export function onSignal(signal: NodeJS.Signals, listener: () => void): () => void {
  process.on(signal, listener);
  return () => process.off(signal, listener);
}

/** First among the monitors, so that what it writes comes before the line about the error. */
export function onUncaught(listener: () => void): () => void {
  process.prependListener("uncaughtExceptionMonitor", listener);
  return () => process.off("uncaughtExceptionMonitor", listener);
}
