import { statSync } from "node:fs";
import { later } from "../core/clock.js";
import { errorCode } from "../core/report.js";

const POLL_MS = 500;
const SETTLE_MS = 250;

/**
 * Calls `onChange` once soon after it starts, and whenever the file has changed and then stayed as it is for a moment.
 * It polls the path, since change events miss a swapped symlink, a replaced directory and most network mounts.
 * It keeps no process alive. The result stops it.
 */
export function watchFile(path: string, onChange: () => void): () => void {
  let reported: string | undefined;
  let seen: string | undefined;
  const look = (): void => {
    const now = signature(path);
    const settled = now === seen;
    seen = now;
    cancel = later(settled ? POLL_MS : SETTLE_MS, look);
    if (!settled || now === reported) return;
    reported = now;
    onChange();
  };
  let cancel = later(SETTLE_MS, look);
  return () => cancel();
}

function signature(path: string): string {
  try {
    const { dev, ino, size, mtimeMs, ctimeMs } = statSync(path);
    return [dev, ino, size, mtimeMs, ctimeMs].join();
  } catch (error) {
    return String(errorCode(error));
  }
}
