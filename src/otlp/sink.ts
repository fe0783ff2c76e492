import * as platform from "#platform";
import { ERROR, WARN } from "../core/levels.js";
import { report } from "../core/report.js";
import { withoutSecrets } from "../util/escape.js";
import { reason } from "../util/index.js";
import { Backoff } from "../writers/backoff.js";
import type { Batch } from "../writers/queue/ring.js";
import { NOTICE } from "../writers/queue/ring.js";
import type { Recovery, Sink, SinkContext } from "../writers/sink.js";
import { BodyMaker } from "./bodies.js";
import { OtlpClient, type Reply } from "./client.js";
import { toJson } from "./json.js";
import type { OtlpQueueSpec, Protocol, Signal } from "./spec.js";

const RETRYABLE = [429, 502, 503, 504];
const UNSUPPORTED_TYPE = 415;
const LONGEST_RETRY_AFTER_MS = 3_600_000;

/** Sends one of an otlp layer's queues in batches. It is for the writer thread. */
export class OtlpSink implements Sink {
  /** Well under the 4 MB that receivers commonly take. */
  readonly room = 1024 * 1024;
  readonly maxLines: number;
  private readonly spec: OtlpQueueSpec;
  private readonly context: SinkContext;
  private readonly maker: BodyMaker;
  private readonly client = new OtlpClient();
  private usualProtocol: Protocol = "http/json";
  /** A flush tries an endpoint that was not there at once, but never one that has asked to be left alone. */
  private readonly unreachable = new Backoff(250, 5000);
  private readonly busy = new Backoff(250, 30_000);
  private readonly reported = new Set<string>();
  /** The batch in hand: its size in the queue, how many records it has, and its request. */
  private pending: { size: number; count: number; body: Buffer } | undefined;
  private gatheringSince: number | undefined;

  constructor(spec: OtlpQueueSpec, context: SinkContext) {
    this.spec = spec;
    this.context = context;
    this.maxLines = spec.batchSize;
    this.maker = new BodyMaker(spec.resource, spec.startTime);
  }

  write(batch: Batch): number | Promise<number> {
    if (this.busy.waiting || (this.unreachable.waiting && !batch.urgent)) return 0;
    this.gatheringSince ??= platform.monotonic();
    const isFull = batch.more || batch.lines >= this.maxLines || batch.end - batch.start >= this.room;
    if (!this.pending && !batch.urgent && !isFull && platform.monotonic() - this.gatheringSince < this.spec.interval)
      return 0;
    return this.send(batch);
  }

  recovery(): Recovery {
    return "restart";
  }

  abort(): void {
    this.close();
  }

  release(): void {}

  close(): void {
    this.client.close();
  }

  private async send({ bytes, start, end, lines, mark }: Batch): Promise<number> {
    const isNotice = mark === NOTICE;
    this.pending ??= {
      size: end - start,
      count: lines,
      body: this.maker.make(Buffer.from(bytes.subarray(start, end))),
    };
    const { size, count, body } = this.pending;
    // A notice of loss is a log record, in any queue.
    const signal = isNotice ? "logs" : this.spec.signal;
    const reply = await this.post(signal, body);
    this.unreachable.succeed();
    if (RETRYABLE.includes(reply.status)) {
      this.busy.fail(delayOf(reply.retryAfter));
      this.context.error();
      this.say(WARN, `answered ${reply.status}, and will be tried again`);
      return 0;
    }
    this.busy.succeed();
    const refused = this.refusedBy(reply, count);
    if (!isNotice) this.context.refused(refused);
    this.pending = this.gatheringSince = undefined;
    return size;
  }

  /** How many of the `sent` records are lost. The specification forbids sending them again. */
  private refusedBy({ status, message, rejected: count }: Reply, sent: number): number {
    if (status < 200 || status > 299) {
      this.context.error();
      this.say(ERROR, `answered ${status}, so its ${this.spec.signal} are dropped and counted`, message);
      return sent;
    }
    const rejected = Math.min(Math.max(count, 0), sent);
    if (rejected > 0 || message) this.say(WARN, rejected > 0 ? "rejected part of a batch" : "gave a warning", message);
    return rejected;
  }

  /** Each kind of trouble is reported once. A receiver may quote the request, so header values are taken out. */
  private say(level: number, what: string, detail?: unknown): void {
    if (this.reported.has(what)) return;
    this.reported.add(what);
    const { url, headers } = this.spec.targets[this.spec.signal];
    let quoted = typeof detail === "string" ? `: ${detail}` : "";
    const secrets = Object.values(headers).flatMap((value) => [value, ...value.split(" ")]);
    for (const secret of secrets.filter((it) => it.length > 3)) quoted = quoted.replaceAll(secret, "[redacted]");
    report(level, `layer "${this.context.name}": ${withoutSecrets(url)} ${what}${quoted.slice(0, 300)}`);
  }

  private async post(signal: Signal, body: Buffer): Promise<Reply> {
    const target = this.spec.targets[signal];
    const postAs = (protocol: Protocol): Promise<Reply> =>
      this.client.post(target, protocol, protocol === "http/json" ? toJson(signal, body) : body);
    try {
      const reply = await postAs(target.protocol ?? this.usualProtocol);
      if (reply.status !== UNSUPPORTED_TYPE || target.protocol || this.usualProtocol !== "http/json") return reply;
      this.usualProtocol = "http/protobuf";
      return await postAs(this.usualProtocol);
    } catch (error) {
      this.unreachable.fail();
      throw new Error(`${withoutSecrets(target.url)}: ${reason((error as AggregateError).errors?.[0] ?? error)}`);
    }
  }
}

/** `Retry-After` is seconds or a date. */
function delayOf(header: string | undefined): number | undefined {
  const ms = /^\d+$/.test(header ?? "") ? Number(header) * 1000 : Date.parse(header ?? "") - Date.now();
  return Number.isNaN(ms) ? undefined : Math.min(ms, LONGEST_RETRY_AFTER_MS);
}
