// The ways in which a process ends. Each function gives the function that undoes it.

import { constants } from "node:os";
import { imitate } from "../../core/span/instrument.js";
import { quietly } from "../../util/index.js";
import { type Method, wrapMethod } from "../../util/wrap-method.js";
import type { Controls } from "../runtime.js";

/** First among the listeners, since one that throws or calls `process.exit()` keeps the later ones from running. */
export function onExit(finish: () => void): () => void {
  process.prependListener("exit", finish);
  return () => process.off("exit", finish);
}

/**
 * Calls `noteCrash` after the monitors that log an uncaught error, and at an exit whose status is not 0. It does so
 * when it is undone too, if the program has set such a status by then.
 */
export function onCrash(noteCrash: Controls["noteCrash"]): () => void {
  const monitor = (): void => noteCrash(false);
  // Another listener may set the status, as Node 20's own does for an `await` that never settled.
  const atExit = (status?: unknown): void => {
    if (Number(status || process.exitCode || 0) !== 0) noteCrash(true);
  };
  // So ours goes behind those that the program has added since.
  const goLast = (): unknown => process.off("exit", atExit).on("exit", atExit);
  process.on("uncaughtExceptionMonitor", monitor).on("beforeExit", goLast).on("exit", atExit);
  return () => {
    process.off("uncaughtExceptionMonitor", monitor).off("beforeExit", goLast).off("exit", atExit);
    atExit();
  };
}

/** Calls `finish` where Node is about to end the process and has not emitted `exit`, or not as far as our listener. */
export function onEndWithoutExit({ finish, noteCrash }: Pick<Controls, "finish" | "noteCrash">): () => void {
  const crash = (): void => {
    noteCrash(true);
    finish();
  };
  return all([
    // Node calls this for an uncaught error, and means it to be wrapped. If a handler throws in turn, it exits with 7.
    wrap("_fatalException", (call) => {
      let isHandled: unknown;
      try {
        isHandled = call();
        return isHandled;
      } finally {
        if (!isHandled) quietly(crash);
      }
    }),
    before("abort", crash),
    before("reallyExit", (status) => (status ? crash() : finish())),
  ]);
}

/** Calls `flush` before each call after which the lines that are queued might never be written. */
export function onLastChance({ flush, finish, openFiles }: Controls): () => void {
  return all([
    beforeKill((pid, listeners, signal) => {
      if (![process.pid, -process.pid, 0].includes(pid) || listeners.length > 0) return;
      // These two ask for an orderly end, and are sure to bring it, except to process 1.
      const isEnding = pid === process.pid && pid !== 1 && (signal === "SIGTERM" || signal === "SIGINT");
      (isEnding ? finish : flush)();
    }),
    before("execve", flush),
    // Files must be opened while that is still allowed.
    ...["setuid", "seteuid", "setgid", "setegid"].map((name) => before(name, () => [flush(), openFiles()])),
  ]);
}

export function onSignal(signal: NodeJS.Signals, listener: () => void): () => void {
  process.on(signal, listener);
  return () => process.off(signal, listener);
}

/** First among the monitors, so that what it writes comes before the line about the error. */
export function onUncaught(listener: (error: unknown) => void): () => void {
  process.prependListener("uncaughtExceptionMonitor", listener);
  return () => process.off("uncaughtExceptionMonitor", listener);
}

/** `prepare` gets this process's listeners for the signal. `kill` calls `_kill`, even when it was imported by name. */
export function beforeKill(prepare: (pid: number, listeners: unknown[], signal: string) => void): () => void {
  return before("_kill", (pid, number) => {
    const names = Object.entries(constants.signals).flatMap(([name, it]) => (it === number ? name : []));
    if (number !== 0)
      prepare(
        Number(pid),
        names.flatMap((name) => process.listeners(name as NodeJS.Signals)),
        names[0],
      );
  });
}

function before(name: string, prepare: (...args: unknown[]) => void): () => void {
  return wrap(name, (call, args) => {
    quietly(() => prepare(...args));
    return call();
  });
}

/** Puts `around` in the place of a function of `process`, if there is one by this name. */
function wrap(name: string, around: (call: () => unknown, args: unknown[]) => unknown): () => void {
  const original: unknown = Reflect.get(process, name);
  if (typeof original !== "function") return () => {};
  let isActive = true;
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    const call = (): unknown => (original as Method).apply(this as object, args);
    return isActive ? around(call, args) : call();
  }
  const unwrap = wrapMethod(process, name, () => imitate(original as Method, wrapper));
  return () => {
    isActive = false;
    unwrap();
  };
}

function all(undos: (() => void)[]): () => void {
  return () => {
    for (const undo of undos) undo();
  };
}
