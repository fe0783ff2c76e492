import { join } from "node:path";
import { KeyError } from "../../config/table-type.js";
import type { CloseCause, Writer } from "../../core/stages.js";
import { reason } from "../../util/index.js";
import type { WriterContext } from "../index.js";
import { QueuedWriter } from "../queue/index.js";
import type { Destination } from "../sink.js";
import { checkWritable } from "./disk.js";
import { createFallback, type Fallback, fallBack, isInUse, withFallback } from "./fallback-sink.js";
import { FileSink, type FileSpec, livePath } from "./file-sink.js";
import type { FileKeys } from "./keys.js";
import { createLink } from "./link.js";
import { lockRun } from "./lock.js";
import { type Rotation, stampOf } from "./names.js";
import { allocateOpenFiles } from "./open-files.js";
import { placeFor } from "./places.js";
import { hasRetention } from "./prune.js";

const OPEN_MS = 1000;

interface FileDestination extends Destination {
  spec: Destination["spec"] & { fallback: Fallback | undefined };
  /** The file that a line would go to now, if there is one such file. */
  livePath?(): string;
  /** Gives up its lock file. */
  unlock?: (() => void) | undefined;
}

export function fileWriter(
  keys: FileKeys & { rotation: Rotation; symlink?: string | undefined },
  context: WriterContext,
): Writer {
  const files = { place: placeFor(keys, context.app), rotation: keys.rotation, startTime: context.startTime };
  const path = (): string => livePath(files, Date.now());
  const fallback = testPlace(keys, context, files.place.directory, path());
  const link = keys.symlink === undefined ? undefined : createLink(join(files.place.directory, keys.symlink));
  const spec = { type: "file", ...files, openFiles: allocateOpenFiles(1), fallback, link };
  const sink = withFallback(new FileSink(spec), fallback);
  return new FileWriter(
    { spec, sink, livePath: path, unlock: lockIfPerRun(spec, spec.place.directory, context) },
    keys,
    context,
  );
}

/** Throws if the place cannot be written to, unless the writer has a fallback, which it gives. */
export function testPlace(
  keys: FileKeys,
  { name }: WriterContext,
  directory: string,
  path?: string,
): Fallback | undefined {
  const fallback = keys.fallback && createFallback(name);
  try {
    checkWritable(directory, path);
  } catch (error) {
    const fix = 'Name a directory that this user can create files in, or add fallback = "stderr".';
    if (!fallback) throw new KeyError("directory_path", `cannot write there: ${reason(error)}. ${fix}`);
    fallBack(fallback, error);
  }
  return fallback;
}

/** Retention spares the file of a period, as the newest. The file of a run needs a lock, since later runs may start. */
export function lockIfPerRun(
  { place, rotation, startTime }: FileSpec,
  directory: string,
  { app }: WriterContext,
): (() => void) | undefined {
  if (rotation !== "per_run" || !hasRetention(place)) return undefined;
  return lockRun(directory, stampOf(startTime, rotation, place.local), !app.inTests);
}

/** A queued writer, and what is done about its files on the logging thread. */
export class FileWriter extends QueuedWriter {
  private readonly files: FileDestination;

  constructor(files: FileDestination, keys: FileKeys, context: WriterContext) {
    super(files, keys, context);
    this.files = files;
  }

  get isFallingBack(): boolean | undefined {
    const { fallback } = this.files.spec;
    return fallback && isInUse(fallback);
  }

  get path(): string | undefined {
    return isInUse(this.files.spec.fallback) ? undefined : this.files.livePath?.();
  }

  override start(previous: Writer | undefined): void {
    this.handover.sink.prune?.();
    super.start(previous);
  }

  open(): void {
    this.handover.openFile(OPEN_MS);
  }

  reopen(since: number): void {
    this.flush(since);
    this.handover.releaseFiles();
  }

  override close(since: number, cause: CloseCause, successor?: Writer): void {
    super.close(since, cause, successor);
    this.discard();
  }

  discard(): void {
    this.files.unlock?.();
    this.files.unlock = undefined;
  }
}
