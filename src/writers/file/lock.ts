// Lock files, by which a process shows others which files it is writing.

import { readFileSync, renameSync, statSync, unlinkSync, utimesSync, writeFileSync } from "node:fs";
import { hostname, uptime } from "node:os";
import { join } from "node:path";
import { WARN } from "../../core/levels.js";
import { report } from "../../core/report.js";
import { errorCode, quietly } from "../../util/index.js";
import { every } from "../../util/timers.js";
import { isDiskFull, namesIn } from "./disk.js";
import { type Place, pathOf, type Rotation } from "./names.js";

/** A process on another host, as in another container, cannot be asked after. It shows life by touching its lock. */
export const TOUCH_MS = 10_000;
const SILENT_MS = 3 * TOUCH_MS;
const SUSPENDED_MS = 24 * 3_600_000;
const MAX_PROCESSES = 1024;

interface Held {
  place: Place;
  /** During a reload, the old writer and the new one both hold it. */
  holders: number;
}

const held = new Map<string, Held>();
/** The lock files that this thread has given up. A line that an `exit` listener logs must not bring one back. */
const released = new Set<string>();

/**
 * A `rotating_file` is renamed under its writer, so it can have only one. This takes the place, or if another process
 * has it the first free one of `name.p2`, `name.p3` and so on.
 */
export function lockPlace(wanted: Place): { place: Place; release(): void } {
  const key = pathOf(wanted);
  const entry = held.get(key) ?? { place: firstFree(wanted), holders: 0 };
  held.set(key, entry);
  entry.holders++;
  released.delete(lockPath(entry.place));
  const release = (): void => {
    if (--entry.holders > 0) return;
    held.delete(key);
    const lock = lockPath(entry.place);
    released.add(lock);
    quietly(() => readFileSync(lock, "utf8") === signature() && unlinkSync(lock));
  };
  return { place: { ...wanted, name: entry.place.name }, release };
}

/** Shows that the holder is alive, and puts back a lock that was deleted with its directory. */
export function renewLock(place: Place): void {
  if (!released.has(lockPath(place))) renew(lockPath(place));
}

const RUN_LOCK = /^\.(\d{4}(?:-\d\d){5}-\d{3})\.\w+\.lock$/;

/** Shows that the `per_run` files with this date in their names are being written. The result ends that. */
export function lockRun(directory: string, stamp: string, usesTimer: boolean): () => void {
  const lock = join(directory, `.${stamp}.${Math.random().toString(36).slice(2)}.lock`);
  create(lock);
  const stopRenewing = usesTimer ? every(TOUCH_MS, () => renew(lock)) : undefined;
  return () => {
    stopRenewing?.();
    quietly(() => unlinkSync(lock));
  };
}

/** The dates of the runs that are writing in this directory. It deletes the locks of those that were killed. */
export function runsInProgress(directory: string, rotation: Rotation): Set<string> {
  const stamps = new Set<string>();
  for (const name of rotation === "per_run" ? namesIn(directory) : []) {
    const stamp = RUN_LOCK.exec(name)?.[1];
    if (stamp === undefined) continue;
    if (isStale(join(directory, name))) quietly(() => unlinkSync(join(directory, name)));
    else stamps.add(stamp);
  }
  return stamps;
}

function renew(lock: string): void {
  create(lock);
  quietly(() => utimesSync(lock, new Date(), new Date()));
}

function firstFree(wanted: Place): Place {
  if (takeLock(lockPath(wanted))) return wanted;
  for (let n = 2; n <= MAX_PROCESSES; n++) {
    const place = { ...wanted, name: `${wanted.name}.p${n}` };
    if (!takeLock(lockPath(place))) continue;
    report(WARN, `another process writes to ${pathOf(wanted)}, so this one writes to ${pathOf(place)}`);
    return place;
  }
  throw new Error(`${MAX_PROCESSES} other processes write to ${pathOf(wanted)}`);
}

function lockPath(place: Place): string {
  return `${pathOf(place)}.lock`;
}

function signature(): string {
  return `${process.pid} ${hostname()}\n`;
}

function takeLock(lock: string): boolean {
  if (create(lock)) return true;
  if (!isStale(lock)) return false;
  // Of several processes that find the same stale lock, only the one that makes this file may replace it.
  const successor = `${lock}.next`;
  if (isStale(successor)) quietly(() => unlinkSync(successor));
  if (!create(successor)) return false;
  const stillStale = isStale(lock);
  quietly(() => (stillStale ? renameSync(successor, lock) : unlinkSync(successor)));
  return stillStale;
}

/** Gives `false` only if the file is there already. Where no lock can be made, as on a full disk, we go without. */
function create(path: string): boolean {
  try {
    writeFileSync(path, signature(), { flag: "wx" });
    return true;
  } catch (error) {
    if (errorCode(error) === "EEXIST") return false;
    // What a full disk left of it. With no descriptor to spare, the file that is there may be a good one.
    if (isDiskFull(error)) quietly(() => unlinkSync(path));
    return true;
  }
}

function isStale(lock: string): boolean {
  const [pid, host] = (quietly(() => readFileSync(lock, "utf8")) ?? "").trim().split(" ");
  const age = Date.now() - (quietly(() => statSync(lock).mtimeMs) ?? Date.now());
  if (host !== hostname() || !(Number(pid) > 0)) return age > SILENT_MS;
  // Our own number: a Worker of ours, perhaps terminated, or an earlier process, as in a container where it is always
  // 1.
  if (Number(pid) === process.pid) return age > Math.min(process.uptime() * 1000, SILENT_MS);
  // A live process with that number may be another one, after a reboot. But it may also be the holder, suspended.
  if (age > Math.min(uptime() * 1000, SUSPENDED_MS)) return true;
  try {
    process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return errorCode(error) === "ESRCH";
  }
}
