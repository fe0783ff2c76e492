// The file operations that `file` and `rotating_file` share. All are synchronous: the asynchronous ones share libuv's
// pool with the application, which can hold them up for seconds.

import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  fchmodSync,
  mkdirSync,
  openSync,
  readdirSync,
  readSync,
  statSync,
  unlinkSync,
  writeSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { statDescriptor } from "../../platform/node/stats.js";
import { errorCode, quietly, reason } from "../../util/index.js";
import { type Descriptor, isSameFile } from "../descriptor.js";

/** O_NONBLOCK means nothing to a regular file, and keeps a named pipe from blocking the thread. */
const APPEND = constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT | (constants.O_NONBLOCK ?? 0);

export interface OpenFile extends Descriptor {
  /** `false` for a pipe or a device. */
  readonly isRegular: boolean;
}

/** Opens for appending, creating the file and its directory. The first write will start a line of its own. */
export function openLog(path: string, mode: number | undefined): OpenFile {
  let fd: number;
  try {
    fd = openSync(path, APPEND, mode);
  } catch (error) {
    if (errorCode(error) !== "ENOENT") throw error;
    makeDirectory(dirname(path));
    fd = openSync(path, APPEND, mode);
  }
  try {
    const stats = statDescriptor(fd);
    // `open` applies the umask, and the file says what the mode is to be.
    if (stats.isFile() && stats.size === 0 && mode !== undefined) quietly(() => fchmodSync(fd, mode));
    if (stats.isFile() && endsMidLine(path, fd)) writeSync(fd, "\n");
    return { fd, dev: stats.dev, ino: stats.ino, isRegular: stats.isFile() };
  } catch (error) {
    closeSync(fd);
    throw error;
  }
}

/** Whether a crash or a full disk left half a line, as opposed to another process being in the middle of a write. */
function endsMidLine(path: string, fd: number): boolean {
  const { size } = statDescriptor(fd);
  const last = Buffer.of(0x0a);
  const reader = size > 0 ? quietly(() => openSync(path, "r")) : undefined;
  if (reader === undefined) return false;
  quietly(() => readSync(reader, last, 0, 1, size - 1));
  closeSync(reader);
  if (last[0] === 0x0a) return false;
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
  // An empty write waits for the file's lock, and so for any write that is under way.
  writeSync(fd, last, 0, 0);
  return statDescriptor(fd).size === size;
}

/** Whether the path still leads to the open file. A process that has given up its rights may not be able to tell. */
export function isInPlace(path: string, file: OpenFile): boolean {
  try {
    return isSameFile(file, statSync(path, { throwIfNoEntry: false }));
  } catch (error) {
    return isDenied(error);
  }
}

export function isDenied(error: unknown): boolean {
  return errorCode(error) === "EACCES" || errorCode(error) === "EPERM";
}

/** Not `recursive: true`, which never returns where a parent exists but cannot have children, as /proc. */
function makeDirectory(directory: string, retry = true): void {
  try {
    mkdirSync(directory);
  } catch (error) {
    if (errorCode(error) === "EEXIST") return;
    if (errorCode(error) !== "ENOENT" || !retry || dirname(directory) === directory) throw error;
    makeDirectory(dirname(directory));
    makeDirectory(directory, false);
  }
}

/**
 * Throws unless lines could be written to `path`, or to any file in `directory`. It makes the directory, but no file.
 */
export function checkWritable(directory: string, path?: string): void {
  try {
    const existing = path === undefined ? undefined : statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error(`${path} is a directory`);
    if (existing) {
      accessSync(path as string, constants.W_OK);
      return;
    }
    if (!statSync(directory, { throwIfNoEntry: false })) makeDirectory(directory);
    // Permission bits do not tell: they mean nothing to root, nor on a read-only mount.
    const probe = join(directory, `.probe-${process.pid}-${Math.random().toString(36).slice(2)}`);
    closeSync(openSync(probe, "wx"));
    unlinkSync(probe);
  } catch (error) {
    // A full disk passes, and must not keep the program from starting.
    if (!isDiskFull(error)) throw error;
  }
}

/** Why a file could not be written to, as far as that shows without making anything. */
export function obstacleTo(file: string): string | undefined {
  let path = file;
  while (!existsSync(path) && dirname(path) !== path) path = dirname(path);
  try {
    if (statSync(path).isDirectory() === (path === file)) return `${path} is ${path === file ? "" : "not "}a directory`;
    accessSync(path, constants.W_OK);
    return undefined;
  } catch (error) {
    return reason(error);
  }
}

export function isDiskFull(error: unknown): boolean {
  return errorCode(error) === "ENOSPC" || errorCode(error) === "EDQUOT";
}

export function namesIn(directory: string): string[] {
  return quietly(() => readdirSync(directory)) ?? [];
}
