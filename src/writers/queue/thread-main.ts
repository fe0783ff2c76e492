// The program of the writer thread. The build bundles it into a string, because bundlers lose a file found by path.
import { receiveMessageOnPort, workerData } from "node:worker_threads";
import { setVerbosity } from "../../core/report.js";
import { createSyncSink, type SinkSpec } from "../index.js";
import type { Sink, Tally } from "../sink.js";
import { Drain, type Step } from "./drain.js";
import { Consumer, ERRORS, OWNER, PROGRESS, SKIPPED, TAKEN, THREAD_STATE } from "./ring.js";
import { ATTACHED, type Command, DETACHED, NOBODY, type ThreadData, UNSEEN, WRITER_THREAD } from "./thread-protocol.js";

/** How long lines gather between batches. It is also about how long a line waits, and so could be lost to a kill. */
const NAP_MS = 2;
/** After so many naps with nothing to do, the thread sleeps until the next line wakes it. */
const IDLE_NAPS = 8;
const LONGEST_RETRY_MS = 25;
/** Runs of one queue before the others get their turn. */
const RUNS_PER_TURN = 64;

interface Lane {
  drain: Drain;
  oversize: Uint8Array | undefined;
  /** An asynchronous write that is under way. */
  writing: Promise<void> | undefined;
}

const { port, asleep, verbosity } = workerData as ThreadData;
const lanes = new Map<number, Lane>();
let cancelTurn = (): void => {};
let quietTurns = 0;

setVerbosity(verbosity);
port.on("message", (command: Command) => {
  obey(command);
  quietTurns = 0;
  turn();
});

function obey(command: Command): void {
  if (command === null) return;
  const lane = lanes.get(command.id);
  if (command.type === "attach") attach(command);
  else if (!lane) return;
  else if (command.type === "oversize") lane.oversize = command.bytes;
  else if (command.type === "release") lane.drain.sink.release();
  else void detach(command.id, lane);
}

function attach({ id, name, memory, spec }: Extract<Command, { type: "attach" }>): void {
  const queue = new Consumer(memory, () => {
    // The line was sent before it was published, so it is at the port, if it has not been taken from there yet.
    for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port)) {
      const command = next.message as Command;
      if (command?.type === "close") queueMicrotask(() => obey(command));
      else obey(command);
    }
    return lane.oversize as Uint8Array;
  });
  const { header } = queue;
  if (Atomics.compareExchange(header, THREAD_STATE, UNSEEN, ATTACHED) !== UNSEEN) return;
  const sink = createSink(name, spec, {
    progress: () => Atomics.add(header, PROGRESS, 1),
    error: () => Atomics.add(header, ERRORS, 1),
    refused: (count) => Atomics.add(header, SKIPPED, count),
  });
  const lane: Lane = {
    drain: new Drain(name, queue, sink),
    oversize: undefined,
    writing: undefined,
  };
  lanes.set(id, lane);
  Atomics.notify(header, TAKEN);
}

/** The asynchronous ones are loaded on demand: they bring streams, zlib and the network with them. */
function createSink(name: string, spec: SinkSpec, tally: Tally): Sink {
  switch (spec.type) {
    case "rotating":
      return new (require("../file/rotating-sink.js") as typeof import("../file/rotating-sink.js")).RotatingSink(
        spec,
        tally.progress,
      );
    case "tcp":
      return new (require("../network/tcp-sink.js") as typeof import("../network/tcp-sink.js")).TcpSink(spec);
    case "otlp":
      return new (require("../network/otlp-sink.js") as typeof import("../network/otlp-sink.js")).OtlpSink(
        name,
        spec,
        tally,
      );
    default:
      return createSyncSink(spec);
  }
}

async function detach(id: number, { drain, writing }: Lane): Promise<void> {
  const { header } = drain.queue;
  lanes.delete(id);
  if (writing) drain.abort();
  await writing;
  await drain.sink.close();
  drain.queue.retire();
  Atomics.compareExchange(header, OWNER, WRITER_THREAD, NOBODY);
  Atomics.store(header, THREAD_STATE, DETACHED);
  Atomics.notify(header, TAKEN);
}

/** Serves every queue once, and decides when to do so again. */
function turn(): void {
  cancelTurn();
  Atomics.store(asleep, 0, 0);
  let moved = false;
  let unfinished = false;
  for (const lane of lanes.values()) {
    let runs = 0;
    while (runs < RUNS_PER_TURN && serve(lane) === "moved") runs++;
    moved ||= runs > 0;
    unfinished ||= runs === RUNS_PER_TURN;
  }
  quietTurns = moved ? 0 : quietTurns + 1;
  if (unfinished) {
    const immediate = setImmediate(turn);
    cancelTurn = () => clearImmediate(immediate);
    return;
  }
  if (quietTurns > IDLE_NAPS) {
    // The flag goes up before the last look: a line published after that look sees the flag.
    Atomics.store(asleep, 0, 1);
    if ([...lanes.values()].every((lane) => lane.drain.queue.length === 0)) return;
  }
  const timer = setTimeout(turn, quietTurns > IDLE_NAPS ? Math.min(quietTurns - IDLE_NAPS, LONGEST_RETRY_MS) : NAP_MS);
  cancelTurn = () => clearTimeout(timer);
}

function serve(lane: Lane): Step {
  const { header } = lane.drain.queue;
  if (lane.writing) return "blocked";
  if (header[OWNER] !== WRITER_THREAD && Atomics.compareExchange(header, OWNER, NOBODY, WRITER_THREAD) !== NOBODY) {
    return "blocked";
  }
  const step = lane.drain.step();
  if (typeof step === "string") {
    if (step !== "empty") Atomics.notify(header, TAKEN);
    return step;
  }
  lane.writing = step.then((result) => {
    lane.writing = undefined;
    Atomics.notify(header, TAKEN);
    if (result !== "moved") return;
    quietTurns = 0;
    turn();
  });
  return "blocked";
}
