// The loop of the writer thread.

import { receiveMessageOnPort, workerData } from "node:worker_threads";
import { setVerbosity } from "../../core/report.js";
import { quietly } from "../../util/index.js";
import type { Sink, SinkContext } from "../sink.js";
import { StdioSink } from "../stdio/sink.js";
import { Drain, type Step } from "./drain.js";
import { Consumer, ERRORS, OWNER, PROGRESS, SETTLED, SKIPPED, TAKEN, THREAD_STATE } from "./ring.js";
import { ATTACHED, type Command, DETACHED, NOBODY, type ThreadData, UNSEEN, WRITER_THREAD } from "./thread-protocol.js";

/** Makes a sink from the kind of spec whose `type` names it. */
type SinkMaker = (spec: never, context: SinkContext) => Sink;

/** How long lines gather between batches. It is also about how long a line waits, and so could be lost to a kill. */
const NAP_MS = 2;
/** After so many naps with nothing to do, the thread sleeps until the next line wakes it. */
const IDLE_NAPS = 8;
const LONGEST_RETRY_MS = 25;
/** A full pipe whose reader is at work has room again within microseconds, so it gets a few short waits first. */
const SHORT_WAIT_MS = 0.05;
const SHORT_WAITS = 4;
/** Batches of one queue before the others get their turn. */
const BATCHES_PER_TURN = 64;

const { port, asleep, verbosity } = workerData as ThreadData;
/** By the queue's id: its drain, and the latest line that was too large for it. */
const drains = new Map<number, Drain>();
const oversizeLines = new Map<number, Uint8Array>();
let sinkMakers: Record<string, SinkMaker>;
let cancelTurn = (): void => {};
let quietTurns = 0;

/** Serves the queues that the logging thread sends, for as long as the thread lives. */
export function serveQueues(sinks: Record<string, SinkMaker>): void {
  sinkMakers = sinks;
  setVerbosity(verbosity);
  // A full pipe throws, and no stack of this thread is ever shown.
  Error.stackTraceLimit = 0;
  port.on("message", (command: Command) => {
    obey(command);
    quietTurns = 0;
    turn();
  });
}

function obey(command: Command): void {
  if (command === null) return;
  const drain = drains.get(command.id);
  if (command.type === "attach") attach(command);
  else if (!drain) return;
  else if (command.type === "oversize") oversizeLines.set(command.id, command.bytes);
  else if (command.type === "close") void detach(command, drain);
  else if (command.type === "open") open(drain);
  else if (command.type === "settle") void settle(drain);
  else if (takeQueue(drain.queue)) drain.sink.release();
}

function open({ queue, sink }: Drain): void {
  if (takeQueue(queue)) quietly(() => sink.open?.());
  Atomics.add(queue.header, PROGRESS, 1);
  Atomics.notify(queue.header, TAKEN);
}

async function settle({ queue, sink }: Drain): Promise<void> {
  await sink.settle?.();
  Atomics.add(queue.header, SETTLED, 1);
  Atomics.notify(queue.header, TAKEN);
}

function attach({ id, name, memory, spec }: Extract<Command, { type: "attach" }>): void {
  const queue = new Consumer(memory, () => {
    // The line was sent before it was published, so it is at the port, if it has not been taken from there yet.
    for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port)) {
      const command = next.message as Command;
      if (command?.type === "close") queueMicrotask(() => obey(command));
      else obey(command);
    }
    return oversizeLines.get(id) as Uint8Array;
  });
  const { header } = queue;
  if (Atomics.compareExchange(header, THREAD_STATE, UNSEEN, ATTACHED) !== UNSEEN) return;
  const sink = sinkMakers[spec.type](spec as never, {
    name,
    takeQueue: () => takeQueue(queue),
    progress: () => Atomics.add(header, PROGRESS, 1),
    error: () => queue.add(ERRORS, 1),
    refused: (count) => queue.add(SKIPPED, count),
  });
  drains.set(id, new Drain(name, queue, sink));
  Atomics.notify(header, TAKEN);
}

async function detach({ id, isExiting }: Extract<Command, { type: "close" }>, drain: Drain): Promise<void> {
  const { queue, sink } = drain;
  const { header } = queue;
  drains.delete(id);
  oversizeLines.delete(id);
  await drain.abort();
  // Before the wait, so that no timer of the sink's takes the queue again.
  const finished = sink.finish?.();
  if (takeQueue(queue)) await (isExiting ? sink.release() : sink.close());
  queue.retire();
  // Compression needs libuv's pool, and may never end. The last lines must not depend on it.
  Atomics.compareExchange(header, OWNER, WRITER_THREAD, NOBODY);
  await finished;
  Atomics.store(header, THREAD_STATE, DETACHED);
  Atomics.notify(header, TAKEN);
}

/** Serves every queue once, and decides when to do so again. */
function turn(): void {
  cancelTurn();
  let moved = false;
  let unfinished = false;
  for (const drain of drains.values()) {
    const batches = takeTurn(drain);
    moved ||= batches > 0;
    unfinished ||= batches === BATCHES_PER_TURN;
  }
  quietTurns = moved ? 0 : quietTurns + 1;
  // The flag goes up a whole turn before the last look. By then a line whose producer missed the flag can be seen.
  const isDrowsy = quietTurns > IDLE_NAPS;
  const wasDrowsy = Atomics.exchange(asleep, 0, Number(isDrowsy)) === 1;
  if (isDrowsy && wasDrowsy && [...drains.values()].every((drain) => drain.queue.length === 0)) return;
  if (unfinished) {
    const immediate = setImmediate(turn);
    cancelTurn = () => clearImmediate(immediate);
    return;
  }
  const timer = setTimeout(turn, isDrowsy ? Math.min(quietTurns - IDLE_NAPS, LONGEST_RETRY_MS) : NAP_MS);
  cancelTurn = () => clearTimeout(timer);
}

/** Gives how many batches it has moved. */
function takeTurn(drain: Drain): number {
  const mayWait = drain.sink instanceof StdioSink && quietTurns === 0;
  let batches = 0;
  for (let waits = 0; batches < BATCHES_PER_TURN; ) {
    const step = serve(drain);
    if (step === "moved") [batches, waits] = [batches + 1, 0];
    else if (step === "blocked" && mayWait && waits++ < SHORT_WAITS) Atomics.wait(asleep, 0, 0, SHORT_WAIT_MS * waits);
    else break;
  }
  return batches;
}

/** Gives `false` while the logging thread is draining it. */
function takeQueue({ header }: Consumer): boolean {
  return header[OWNER] === WRITER_THREAD || Atomics.compareExchange(header, OWNER, NOBODY, WRITER_THREAD) === NOBODY;
}

function serve(drain: Drain): Step {
  const { header } = drain.queue;
  if (!takeQueue(drain.queue)) return "blocked";
  const step = drain.step();
  if (typeof step === "string") {
    if (step !== "empty") Atomics.notify(header, TAKEN);
    return step;
  }
  void step.then((result) => {
    Atomics.notify(header, TAKEN);
    if (result !== "moved") return;
    quietTurns = 0;
    turn();
  });
  return "blocked";
}
