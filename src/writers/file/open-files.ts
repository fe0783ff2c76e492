// The files that one writer has open. They are listed in shared memory, so that either thread goes on with the
// descriptors of the other: after `setuid`, a file may be one that could not be opened again.

import { fstatSync } from "node:fs";
import { WARN } from "../../core/levels.js";
import { report } from "../../core/report.js";
import { CheckTimer, closeIfOurs, isOurs } from "../descriptor.js";
import type { Batch } from "../queue/ring.js";
import { type Recovery, writeSome } from "../sink.js";
import { isDenied, isInPlace, type OpenFile, openLog } from "./disk.js";

/** The cells of a slot. DESCRIPTOR is the number plus one, and 0 while the slot is free. */
const DESCRIPTOR = 0;
const PATH_HASH = 1;
const DEV = 2;
const INO = 3;
const IS_REGULAR = 4;
const RIGHTS = 5;
const LAST_USED = 6;
/** Whether the last write was cut short. */
const UNFINISHED = 7;
const SLOT_CELLS = 8;

/** Far more than a process may usually have open. */
const MAX_SLOTS = 16_384;

export function allocateOpenFiles(capacity: number): SharedArrayBuffer {
  return new SharedArrayBuffer(Math.min(capacity, MAX_SLOTS) * SLOT_CELLS * 8);
}

/** An open file as this thread knows it. It is another object each time that the file has been opened anew. */
export interface Handle extends OpenFile {
  readonly path: string;
  /** The index of its slot's first cell. */
  readonly slot: number;
  readonly checks: CheckTimer;
  /** `true` when the file has just been opened. A sink may clear it. */
  isNew: boolean;
}

/** Only the thread that owns the writer's queue may use it. When it is full, the file used least lately is closed. */
export class OpenFiles {
  /** What to do after the last failed write. */
  recovery: Recovery = "restart";
  private readonly cells: Float64Array;
  private readonly mode: number | undefined;
  /** If so, the lines of one file may never go to another. */
  private readonly isSifted: boolean;
  private readonly byPath = new Map<string, Handle>();
  private readonly bySlot = new Map<number, Handle>();
  private hasWarned = false;

  constructor(memory: SharedArrayBuffer, mode: number | undefined, isSifted: boolean) {
    this.isSifted = isSifted;
    this.cells = new Float64Array(memory);
    this.mode = mode;
  }

  /** The file at this path, which is made if need be. Lines that go to a deleted file are lost, so it looks often. */
  use(path: string, now: number): Handle {
    let handle = this.byPath.get(path);
    if (handle === undefined || !this.isListed(handle)) handle = this.find(path);
    if (handle === undefined || (handle.checks.isDue(now) && !(isOurs(handle) && isInPlace(path, handle)))) {
      handle = this.open(path, handle?.slot ?? this.leastUsed());
    }
    this.cells[handle.slot + LAST_USED] = now;
    return handle;
  }

  write(handle: Handle, batch: Batch): number {
    // Its start is in another file, or has been given a newline. The drain starts the line again.
    if (batch.isResumed && !this.isUnfinished(handle.slot)) throw new Error("the file changed in the middle of a line");
    try {
      const written = writeSome(handle.fd, batch);
      if (written > 0) this.cells[handle.slot + UNFINISHED] = Number(written < batch.end - batch.start);
      return written;
    } catch (error) {
      // Most faults pass with the file opened afresh, which also ends a line that was cut short.
      const reopens = this.canReopen(handle.slot) || !isOurs(handle);
      if (reopens) this.closeSlot(handle.slot);
      this.recovery = reopens ? "restart" : "resume";
      throw error;
    }
  }

  isUnfinished(slot: number): boolean {
    return this.cells[slot + UNFINISHED] === 1;
  }

  close(handle: Handle): void {
    this.closeSlot(handle.slot);
  }

  /** Closing a named pipe would tell its reader that there is no more to come, so those stay open too. */
  release(): void {
    for (const slot of this.slots())
      if (this.cells[slot + IS_REGULAR] && !this.isUnfinished(slot) && this.canReopen(slot)) this.closeSlot(slot);
  }

  closeAll(): void {
    for (const slot of this.slots()) this.closeSlot(slot);
  }

  /** Opens the file in this slot, in place of the one that is there. */
  private open(path: string, slot: number): Handle {
    const { cells } = this;
    const isLastResort = !this.isSifted && cells[slot + DESCRIPTOR] > 0 && !this.canReopen(slot);
    if (!isLastResort) this.closeSlot(slot);
    let file: OpenFile;
    try {
      file = openLog(path, this.mode);
    } catch (error) {
      const old = this.fileIn(slot);
      if (!isLastResort || !isDenied(error) || !isOurs(old) || fstatSync(old.fd).nlink === 0) throw error;
      if (!this.hasWarned) report(WARN, `cannot open ${path} with this user's rights, so lines go on in the last file`);
      this.hasWarned = true;
      const known = this.byPath.get(path);
      return known && this.isListed(known) ? known : this.remember(path, slot);
    }
    this.closeSlot(slot);
    cells.set([file.fd + 1, hashOf(path), file.dev, file.ino, Number(file.isRegular), rights()], slot);
    return this.remember(path, slot);
  }

  /** A file that the other thread has opened. */
  private find(path: string): Handle | undefined {
    const { cells } = this;
    const hash = hashOf(path);
    for (let slot = 0; slot < cells.length; slot += SLOT_CELLS) {
      if (cells[slot + PATH_HASH] === hash && cells[slot + DESCRIPTOR] > 0) return this.remember(path, slot);
    }
    return undefined;
  }

  private remember(path: string, slot: number): Handle {
    const earlier = this.bySlot.get(slot);
    if (earlier && this.byPath.get(earlier.path) === earlier) this.byPath.delete(earlier.path);
    const handle = { ...this.fileIn(slot), path, slot, checks: new CheckTimer(), isNew: true };
    this.byPath.set(path, handle);
    this.bySlot.set(slot, handle);
    return handle;
  }

  private isListed({ slot, fd, ino }: Handle): boolean {
    return this.cells[slot + DESCRIPTOR] === fd + 1 && this.cells[slot + INO] === ino;
  }

  private fileIn(slot: number): OpenFile {
    const cell = (index: number): number => this.cells[slot + index];
    return { fd: cell(DESCRIPTOR) - 1, dev: cell(DEV), ino: cell(INO), isRegular: cell(IS_REGULAR) === 1 };
  }

  private leastUsed(): number {
    const { cells } = this;
    let least = 0;
    for (let slot = 0; slot < cells.length; slot += SLOT_CELLS) {
      if (cells[slot + LAST_USED] < cells[least + LAST_USED]) least = slot;
    }
    return least;
  }

  private closeSlot(slot: number): void {
    if (this.cells[slot + DESCRIPTOR] === 0) return;
    const file = this.fileIn(slot);
    this.cells.fill(0, slot, slot + SLOT_CELLS);
    closeIfOurs(file);
  }

  private canReopen(slot: number): boolean {
    return this.cells[slot + RIGHTS] === rights();
  }

  private *slots(): Generator<number> {
    for (let slot = 0; slot < this.cells.length; slot += SLOT_CELLS) if (this.cells[slot + DESCRIPTOR] > 0) yield slot;
  }
}

/** A number that changes with the process's user or group. */
function rights(): number {
  return (process.geteuid?.() ?? 0) * 2 ** 20 + (process.getegid?.() ?? 0);
}

/** 52 bits. It only finds a slot: whether that has the right file is checked on disk. */
function hashOf(path: string): number {
  let high = 0x811c9dc5;
  let low = 0x1234567;
  for (let i = 0; i < path.length; i++) {
    high = Math.imul(high ^ path.charCodeAt(i), 0x01000193);
    low = Math.imul(low ^ path.charCodeAt(i), 0x9e3779b1) ^ (low >>> 15);
  }
  return (high >>> 12) * 2 ** 32 + (low >>> 0);
}
