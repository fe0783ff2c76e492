import * as platform from "#platform";
import { ERROR, WARN } from "../core/levels.js";
import { report } from "../core/report.js";
import { withoutSecrets } from "../util/escape.js";
import { reason } from "../util/index.js";
import { Backoff } from "../writers/backoff.js";
import type { Batch } from "../writers/queue/ring.js";
import { NOTICE } from "../writers/queue/ring.js";
import type { Recovery, Sink, SinkContext } from "../writers/sink.js";
import { bodyOf, scopesOf } from "./bodies.js";
import { OtlpClient, type Reply } from "./client.js";
import { toJson } from "./json.js";
import { Metrics } from "./metrics.js";
import type { OtlpQueueSpec, Protocol, Signal } from "./spec.js";

const RETRYABLE = [429, 502, 503, 504];
const TOO_LARGE = 413;
/** How receivers that take only protobuf answer JSON. */
const NOT_UNDERSTOOD = [400, 415];
/** About how much larger metrics are as JSON. */
const JSON_GROWTH = 4;
const LONGEST_RETRY_AFTER_MS = 3_600_000;

/** Sends one of an otlp layer's queues in batches. It is for the writer thread. */
export class OtlpSink implements Sink {
  /** It shrinks when a request turns out too large. */
  room: number;
  readonly maxLines: number;
  private readonly spec: OtlpQueueSpec;
  private readonly context: SinkContext;
  private readonly metrics: Metrics;
  private readonly client = new OtlpClient();
  /** For a target that names none: the one that has been accepted. */
  private acceptedProtocol: Protocol | undefined;
  /** A flush tries an endpoint that was not there at once, but never one that has asked to be left alone. */
  private readonly unreachable = new Backoff(250, 5000);
  private readonly busy = new Backoff(250, 30_000);
  private readonly reported = new Set<string>();
  /** The batch in hand: its size in the queue, how many records it has, and its requests that have yet to be sent. */
  private pending: { size: number; count: number; bodies: Buffer[] } | undefined;
  private gatheringSince: number | undefined;

  constructor(spec: OtlpQueueSpec, context: SinkContext) {
    this.spec = spec;
    this.context = context;
    this.maxLines = spec.batchSize;
    this.room = spec.maxRequestSize;
    this.metrics = new Metrics(spec.startTime, spec.isDelta);
  }

  write(batch: Batch): number | Promise<number> {
    if (this.busy.waiting || (this.unreachable.waiting && !batch.urgent)) return 0;
    this.gatheringSince ??= platform.monotonic();
    if (this.pending) return this.send(batch);
    const isMetrics = this.spec.signal === "metrics" && batch.mark !== NOTICE;
    const isDue =
      platform.monotonic() - this.gatheringSince >= (isMetrics ? this.spec.metricInterval : this.spec.interval);
    const isFull = batch.more || (!isMetrics && (batch.lines >= this.maxLines || batch.end - batch.start >= this.room));
    if (!batch.urgent && !isFull && !isDue) return 0;
    const records = Buffer.from(batch.bytes.subarray(batch.start, batch.end));
    if (isMetrics) this.metrics.add(records);
    // The last records stay in the queue until all are sent, so that a flush waits for that.
    if (isMetrics && batch.more && this.metrics.size < this.room) return records.length;
    const parts = isMetrics ? this.metrics.take(this.room / JSON_GROWTH) : [scopesOf(records)];
    this.pending = {
      size: records.length,
      count: batch.lines,
      bodies: parts.map((it) => bodyOf(this.spec.resource, it)),
    };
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

  private async send(batch: Batch): Promise<number> {
    const isNotice = batch.mark === NOTICE;
    const { size, count, bodies } = this.pending as NonNullable<typeof this.pending>;
    // A notice of loss is a log record, in any queue.
    const signal = isNotice ? "logs" : this.spec.signal;
    const canSplit = count > 1 && signal !== "metrics";
    const reply = await this.post(signal, bodies[0], canSplit);
    this.unreachable.succeed();
    if (reply.status === TOO_LARGE)
      this.room = count > 1 ? Math.max(Math.floor(Math.min(size, this.room) / 2), 1) : this.room;
    if (reply.status === TOO_LARGE && canSplit) {
      this.pending = undefined;
      this.context.progress();
      return 0;
    }
    if (RETRYABLE.includes(reply.status)) {
      this.busy.fail(delayOf(reply.retryAfter));
      this.context.error();
      this.say(WARN, `answered ${reply.status}, and will be tried again`);
      return 0;
    }
    this.busy.succeed();
    const refused = this.refusedBy(reply, count);
    bodies.shift();
    if (bodies.length > 0 && refused === 0) return await this.send(batch);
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

  /** A request past `max_request_size` that `canSplit` is not sent, and gets the reply of one that is too large. */
  private async post(signal: Signal, body: Buffer, canSplit: boolean): Promise<Reply> {
    const target = this.spec.targets[signal];
    const postAs = async (protocol: Protocol): Promise<Reply> => {
      const encoded = protocol === "http/json" ? toJson(signal, body) : body;
      if (canSplit && Buffer.byteLength(encoded) > this.spec.maxRequestSize)
        return { status: TOO_LARGE, retryAfter: undefined, message: undefined, rejected: 0 };
      const reply = await this.client.post(target, protocol, encoded);
      if (reply.status < 300) this.acceptedProtocol = protocol;
      return reply;
    };
    try {
      const known = target.protocol ?? this.acceptedProtocol;
      const reply = await postAs(known ?? "http/json");
      if (known || !NOT_UNDERSTOOD.includes(reply.status)) return reply;
      const second = await postAs("http/protobuf");
      // A receiver that takes neither may have said why in its first answer.
      return NOT_UNDERSTOOD.includes(second.status) && reply.status === 400 ? reply : second;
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
