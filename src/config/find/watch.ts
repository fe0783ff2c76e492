import { statSync } from "node:fs";
import { errorCode } from "../../util/index.js";
import { every, later } from "../../util/timers.js";
import { listenToPath } from "./path-events.js";

const POLL_MS = 500;
const SETTLE_MS = 250;
/** A program that ends within so many looks never pays for setting up events. */
const LOOKS_BEFORE_SLEEP = 6;
/** For what raises no event, such as a new mount over the path. */
const LONGEST_SLEEP_MS = 60_000;

/**
 * Calls `onChange` once soon after it starts, and whenever the file has changed and then stayed as it is for a moment.
 * Only a look at the path decides that. Each look wakes the process, so when several have found nothing it sleeps
 * until an event says to look again, wherever events can be trusted. It keeps no process alive. The result stops it.
 */
export function watchFile(path: string, onChange: () => void): () => void {
  let reported: string | undefined;
  let seen: string | undefined;
  let quietLooks = 0;
  let stopListening: (() => void) | undefined;
  let cancelLook = later(SETTLE_MS, look);

  function stop(): void {
    cancelLook();
    stopListening?.();
    stopListening = undefined;
  }

  function wake(): void {
    quietLooks = 0;
    look();
  }

  function wakeIfChanged(): void {
    if (signature(path) !== seen) wake();
  }

  function look(): void {
    stop();
    if (quietLooks >= LOOKS_BEFORE_SLEEP) {
      // Listening starts before the last look, so that no change falls between the two.
      stopListening = listenToPath(path, wake);
      if (!stopListening) quietLooks = 0;
    }
    const now = signature(path);
    const settled = now === seen;
    seen = now;
    quietLooks = settled ? quietLooks + 1 : 0;
    cancelLook =
      settled && stopListening ? every(LONGEST_SLEEP_MS, wakeIfChanged) : later(settled ? POLL_MS : SETTLE_MS, look);
    if (!settled || now === reported) return;
    reported = now;
    onChange();
  }

  return stop;
}

function signature(path: string): string {
  try {
    const { dev, ino, size, mtimeMs, ctimeMs } = statSync(path);
    return [dev, ino, size, mtimeMs, ctimeMs].join();
  } catch (error) {
    return String(errorCode(error));
  }
}
