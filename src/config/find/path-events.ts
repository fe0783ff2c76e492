import { type FSWatcher, lstatSync, readlinkSync, statfsSync, watch } from "node:fs";
import { join } from "node:path";
import { IS_NODE } from "../../platform/node/runtime.js";

/** File systems that only this kernel changes, so that it knows of every change. The numbers are `statfs` types. */
const LOCAL: readonly number[] = Object.values({
  ext: 0xef53,
  xfs: 0x58465342,
  btrfs: 0x9123683e,
  zfs: 0x2fc12fc1,
  f2fs: 0xf2f52010,
  tmpfs: 0x01021994,
  overlay: 0x794c7630,
  squashfs: 0x73717368,
  erofs: 0xe0f5e1e2,
});
/** Linux's own limit. */
const MAX_LINKS = 40;
/** A directory with more news of its other files than this, such as one with the log in it, is cheaper to poll. */
const MAX_STRAY_EVENTS = 16;

/**
 * Calls `onEvent` when the file at an absolute path may have changed, or the way to it: any directory or symlink that
 * the path goes through. It keeps no process alive, and the result stops it. There is no result where events cannot be
 * had, or could miss a change.
 */
export function listenToPath(path: string, onEvent: () => void): (() => void) | undefined {
  if (process.platform !== "linux" || !IS_NODE) return undefined;
  const watchers: FSWatcher[] = [];
  const stop = (): void => {
    for (const watcher of watchers) watcher.close();
  };
  let strays = 0;
  try {
    // This comes first, because a thread that has once watched anything keeps its inotify instance.
    if ([...stepsTo(path)].some(({ place }) => !LOCAL.includes(statfsSync(place).type))) return undefined;
    for (const { place, entry } of stepsTo(path)) {
      const watcher = watch(place, { persistent: false }, (_, name) => {
        if (entry === undefined || name === entry || ++strays > MAX_STRAY_EVENTS) onEvent();
      });
      watchers.push(watcher.on("error", onEvent));
    }
    return stop;
  } catch {
    stop();
    return undefined;
  }
}

/**
 * Each directory that resolving the path looks in, with the entry that it looks up, and last the file itself. An
 * entry is read only after its step has been taken, so a change to it in between is not missed.
 */
function* stepsTo(path: string): Generator<{ place: string; entry?: string }> {
  const entries = path.split("/");
  let place = "/";
  let links = 0;
  for (let entry = entries.shift(); entry !== undefined; entry = entries.shift()) {
    if (entry === "") continue;
    yield { place, entry };
    const next = join(place, entry);
    if (lstatSync(next).isSymbolicLink()) {
      if (++links > MAX_LINKS) throw new Error("a loop of links");
      const target = readlinkSync(next);
      entries.unshift(...target.split("/"));
      if (target.startsWith("/")) place = "/";
    } else {
      place = next;
    }
  }
  // A write through a hard link or a bind mount is news to the file, but not to this directory.
  yield { place };
}
