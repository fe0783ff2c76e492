import { toBytes } from "../../config/schema/units.js";
import { inWorker } from "../../platform/node/runtime.js";
import type { WriterContext } from "../index.js";
import type { Destination } from "../sink.js";
import type { QueueKeys } from "./keys.js";
import type { WriterThread } from "./writer-thread.js";

export interface QueueOptions {
  name: string;
  destination: Destination;
  bufferSize: number;
  maxLines: number;
  /** Whether a log call waits until its line is written. */
  blocking: boolean;
  /** Whether a line that finds the queue full is dropped, not waited with. */
  lossy: boolean;
  /** Absent for a writer that always drains its own queue. */
  thread: WriterThread | undefined;
  threadName: string | undefined;
  usesTimers: boolean;
  /** `shutdown.timeout`, which a reload may change. */
  timeout: () => number;
  /** Whether we handle fatal signals, which too may change. */
  handlesSignals: () => boolean;
}

export function queueOptions(destination: Destination, keys: QueueKeys, context: WriterContext): QueueOptions {
  const inTests = context.app.inTests === true;
  const isNetwork = destination.sink === undefined;
  // Waiting for a network on every line would cost more than the lines that an abrupt end could lose.
  const blocking = !keys.non_blocking || (!isNetwork && (inTests || canEndWithoutNotice()));
  return {
    name: context.name,
    destination,
    bufferSize: toBytes(keys.buffer_size),
    maxLines: (keys.non_blocking && keys.buffered_lines_limit) || Number.POSITIVE_INFINITY,
    blocking,
    lossy: keys.lossy && keys.non_blocking && !(inTests && blocking),
    thread: !blocking || isNetwork || destination.hasBackgroundWork ? context.thread : undefined,
    threadName: keys.thread_name,
    usesTimers: !inTests,
    timeout: () => context.shutdown().timeout,
    handlesSignals: () => context.shutdown().signals && !inTests && !inWorker(),
  };
}

/**
 * A Worker can be terminated at any point, a process that is already exiting will not flush again, and under that flag
 * an uncaught error runs no more JavaScript.
 */
function canEndWithoutNotice(): boolean {
  const aborts = /--abort[-_]on[-_]uncaught[-_]exception/.test(
    [...process.execArgv, process.env.NODE_OPTIONS].join(" "),
  );
  return aborts || inWorker() || (process as { _exiting?: boolean })._exiting === true;
}
