import { MessageChannel, type MessagePort, Worker } from "node:worker_threads";
import { withoutValues } from "../../config/secrets.js";
import { ERROR } from "../../core/levels.js";
import { report } from "../../core/report.js";
import { reason } from "../../util/index.js";
import { every } from "../../util/timers.js";
import { Backoff } from "../backoff.js";
import { type Batch, NOTICE } from "../queue/ring.js";
import type { Recovery, Sink, SinkContext } from "../sink.js";
import { GIVEN, type Request, type TransportData, type TransportSpec, UNREAD } from "./protocol.js";

/** thread.ts, bundled. */
declare const TRANSPORT_THREAD_SOURCE: string;

const LEVELS = { trace: 10, debug: 20, info: 30, warn: 40, error: 50, fatal: 60 };
const PROGRESS_MS = 50;
/** A transport that keeps all it gets dies of this, and not the program. */
const HEAP_MB = 256;
/** A flush has a transport started again at once, until it has died this often with next to nothing written. */
const QUICK_RESTARTS = 4;
const FEW_LINES = 32;

/** One life of a transport's thread. */
interface Life {
  readonly worker: Worker;
  readonly port: MessagePort;
  readonly counts: Int32Array;
  /** Ends the wait for the answer to a request. */
  answer?: ((isAlive: boolean) => void) | undefined;
}

/** The `transport` writer, for the writer thread. */
export class TransportSink implements Sink {
  readonly room = 64 * 1024;
  readonly reportsFaults = true;
  private readonly spec: TransportSpec;
  private readonly context: SinkContext;
  private readonly backoff = new Backoff(100, 5000);
  private life: Life | undefined;
  /** The request under way, after which the next one goes. */
  private turn: Promise<unknown> = Promise.resolve();
  private deaths = 0;
  private hasReported = false;
  private isAborted = false;
  private onAbort = (): void => {};

  constructor(spec: TransportSpec, context: SinkContext) {
    this.spec = spec;
    this.context = context;
  }

  write(batch: Batch): number | Promise<number> {
    if (this.life || !this.backoff.waiting || (batch.urgent && this.deaths < QUICK_RESTARTS)) return this.send(batch);
    if (this.deaths < QUICK_RESTARTS) return 0;
    throw new Error("it keeps dying");
  }

  recovery(): Recovery {
    return "restart";
  }

  abort(): void {
    this.isAborted = true;
    this.onAbort();
  }

  async settle(): Promise<void> {
    if (this.life) await this.ask(this.life, null);
  }

  release(): void {}

  close(): void {}

  /** One that was stuck in a batch would never end by itself. */
  async finish(): Promise<void> {
    if (!this.isAborted) await this.settle();
    const { life } = this;
    this.life = undefined;
    await life?.worker.terminate();
  }

  /** Lines that a dying transport was given count as written or lost. It gets the others in its next life. */
  private async send({ bytes, start, end, mark }: Batch): Promise<number> {
    this.life ??= this.start();
    const { life } = this;
    const before = life.counts[GIVEN];
    const aborted = new Promise<false>((resolve) => {
      this.onAbort = () => resolve(false);
    });
    if (await Promise.race([this.ask(life, new Uint8Array(bytes.subarray(start, end))), aborted])) return end - start;
    let at = start;
    for (let given = (life.counts[GIVEN] - before) | 0; given > 0; given--) at = bytes.indexOf(0x0a, at) + 1;
    // A notice of loss is not among the lines that are counted.
    if (mark === NOTICE && at > start && !this.isAborted) this.context.refused(-1);
    return at - start;
  }

  /** Gives `false` if the thread dies before it answers. */
  private ask(life: Life, request: Request): Promise<boolean> {
    const answered = this.turn.then(async () => {
      if (this.life !== life) return false;
      let seen = life.counts.join();
      const stopWatching = every(PROGRESS_MS, () => {
        if (seen !== life.counts.join()) this.context.progress();
        seen = life.counts.join();
      });
      life.port.postMessage(request);
      return await new Promise<boolean>((resolve) => {
        life.answer = resolve;
      }).finally(stopWatching);
    });
    this.turn = answered;
    return answered;
  }

  private start(): Life {
    const { file, options, messageKey, errorKey } = this.spec;
    const { port1: port, port2 } = new MessageChannel();
    const counts = new Int32Array(new SharedArrayBuffer(8));
    const labels = Object.fromEntries(Object.entries(LEVELS).map(([name, value]) => [value, name]));
    const config = { levels: { labels, values: LEVELS }, messageKey, errorKey };
    const workerData: TransportData = {
      file,
      config,
      workerData: { ...options, pinoWillSendConfig: true },
      port: port2,
      counts,
    };
    const worker = new Worker(TRANSPORT_THREAD_SOURCE, {
      eval: true,
      workerData,
      transferList: [port2],
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MB },
    });
    const life: Life = { worker, port, counts };

    let cause: unknown;
    port.on("message", () => life.answer?.(true));
    worker.on("error", (error) => {
      cause = error;
    });
    worker.on("exit", (status) => {
      if (this.life === life) this.bury(life, cause ?? `it exited with status ${status}`);
      life.answer?.(false);
    });
    return life;
  }

  private bury({ counts }: Life, cause: unknown): void {
    const { name } = this.context;
    this.life = undefined;
    if (counts[GIVEN] > FEW_LINES) {
      this.deaths = 0;
      this.backoff.succeed();
    }
    this.deaths++;
    this.backoff.fail();
    this.context.error();
    // It was at work on one more than it had left unread.
    this.context.refused(Math.min(counts[UNREAD] + 1, counts[GIVEN] >>> 0));
    const why = withoutValues(reason(cause), this.spec.options).split("\n")[0];
    if (!this.hasReported)
      report(
        ERROR,
        `writer "${name}": ${this.spec.transport} has failed: ${why}. It is started again, and lost lines are counted.`,
      );
    this.hasReported = true;
  }
}
