// A `file` writer's `symlink`.

import { existsSync, lstatSync, readlinkSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { WARN } from "../../core/levels.js";
import { report } from "../../core/report.js";
import { quietly, reason } from "../../util/index.js";

/** It is plain data that both threads share. */
export interface Link {
  path: string;
  /** Its one cell is 1 once there has been a warning. */
  hasWarned: Int32Array;
}

export function createLink(path: string): Link {
  return { path, hasWarned: new Int32Array(new SharedArrayBuffer(4)) };
}

/** Points the link at a file beside it, in one step, so that a reader never finds it missing. Never throws. */
export function pointLink({ path, hasWarned }: Link, file: string): void {
  const name = basename(file);
  const fresh = join(dirname(path), `.link-${process.pid}-${Math.random().toString(36).slice(2)}`);
  try {
    const found = lstatSync(path, { throwIfNoEntry: false });
    if (found && !found.isSymbolicLink()) throw new Error("a file of that name is there");
    const target = found && readlinkSync(path);
    if (target === name || (target && isLater(target, name) && existsSync(path))) return;
    symlinkSync(name, fresh);
    renameSync(fresh, path);
  } catch (error) {
    quietly(() => rmSync(fresh));
    if (Atomics.exchange(hasWarned, 0, 1) === 0) report(WARN, `cannot make the link ${path}: ${reason(error)}`);
  }
}

/**
 * A line that comes late, in this process or another, goes to the file of the period before, which is not the live one.
 */
function isLater(target: string, name: string): boolean {
  const [linked, own] = [target, name].map((it) => it.replace(/\d/g, "0"));
  return linked === own && target > name;
}
