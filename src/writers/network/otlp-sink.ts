import type { Agent, IncomingMessage } from "node:http";
import { gzipSync } from "node:zlib";
import { platform } from "#platform";
import { ERROR, WARN } from "../../core/levels.js";
import { report } from "../../core/report.js";
import { withoutSecrets } from "../../util/escape.js";
import { quietly, reason } from "../../util/index.js";
import type { Batch } from "../queue/ring.js";
import type { Recovery, Sink, SinkCounters } from "../sink.js";
import { Backoff } from "./backoff.js";
import type { OtlpSpec } from "./index.js";
import { type Body, BodyMaker } from "./otlp-bodies.js";

interface Reply {
  status: number;
  retryAfter: string | undefined;
  text: string;
}

const RETRYABLE = [429, 502, 503, 504];
const LONGEST_REPLY = 64 * 1024;
const LONGEST_RETRY_AFTER_MS = 3_600_000;

/** Sends an otlp layer's queue in batches, by OTLP/HTTP with JSON. It is for the writer thread. */
export class OtlpSink implements Sink {
  /** Well under the 4 MB that receivers commonly take. */
  readonly room = 1024 * 1024;
  readonly maxLines: number;
  private readonly name: string;
  private readonly spec: OtlpSpec;
  private readonly counters: SinkCounters;
  private readonly maker: BodyMaker;
  private readonly agents = new Map<string, Agent>();
  /** A flush tries an endpoint that was not there at once, but never one that has asked to be left alone. */
  private readonly unreachable = new Backoff(250, 5000);
  private readonly busy = new Backoff(250, 30_000);
  private readonly reported = new Set<string>();
  /** The batch in hand: its size in the queue, and the requests that have not been settled. */
  private pending: { size: number; bodies: Body[] } | undefined;
  private gatheringSince: number | undefined;

  constructor(name: string, spec: OtlpSpec, counters: SinkCounters) {
    this.name = name;
    this.spec = spec;
    this.counters = counters;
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
    for (const agent of this.agents.values()) agent.destroy();
  }

  private async send({ bytes, start, end, isNotice }: Batch): Promise<number> {
    this.pending ??= { size: end - start, bodies: this.maker.make(Buffer.from(bytes.subarray(start, end)).toString()) };
    const { size, bodies } = this.pending;
    for (; bodies.length > 0; bodies.shift()) {
      const reply = await this.post(bodies[0]);
      this.unreachable.succeed();
      if (RETRYABLE.includes(reply.status)) {
        this.busy.fail(delayOf(reply.retryAfter));
        this.counters.error();
        this.say(WARN, bodies[0], `answered ${reply.status}, and will be tried again`);
        return 0;
      }
      this.busy.succeed();
      const refused = this.refusedBy(reply, bodies[0]);
      if (!isNotice) this.counters.refused(refused);
    }
    this.pending = this.gatheringSince = undefined;
    return size;
  }

  /** How many of the body's items are lost. The specification forbids sending them again. */
  private refusedBy({ status, text }: Reply, body: Body): number {
    const answer = quietly(() => JSON.parse(text)) as
      | { message?: unknown; partialSuccess?: Record<string, unknown> }
      | undefined;
    if (status < 200 || status > 299) {
      this.counters.error();
      this.say(ERROR, body, `answered ${status}, so its ${body.signal} are dropped and counted`, answer?.message);
      return body.count;
    }
    const { rejectedLogRecords, rejectedSpans, rejectedDataPoints, errorMessage } = answer?.partialSuccess ?? {};
    const rejected = Math.min(
      Math.max(Number(rejectedLogRecords ?? rejectedSpans ?? rejectedDataPoints) || 0, 0),
      body.count,
    );
    if (rejected > 0 || errorMessage)
      this.say(WARN, body, rejected > 0 ? "rejected part of a batch" : "gave a warning", errorMessage);
    return rejected;
  }

  /** Each kind of trouble is reported once. A receiver may quote the request, so header values are taken out. */
  private say(level: number, { signal }: Body, what: string, detail?: unknown): void {
    if (this.reported.has(what)) return;
    this.reported.add(what);
    const { url, headers } = this.spec.targets[signal];
    let quoted = typeof detail === "string" ? `: ${detail}` : "";
    const secrets = Object.values(headers).flatMap((value) => [value, ...value.split(" ")]);
    for (const secret of secrets.filter((it) => it.length > 3)) quoted = quoted.replaceAll(secret, "[redacted]");
    report(level, `layer "${this.name}": ${withoutSecrets(url)} ${what}${quoted.slice(0, 300)}`);
  }

  private async post({ signal, json }: Body): Promise<Reply> {
    const { url, headers, compress, timeout } = this.spec.targets[signal];
    const { protocol } = new URL(url);
    const client =
      protocol === "https:" ? process.getBuiltinModule("node:https") : process.getBuiltinModule("node:http");
    const agent = this.agents.get(protocol) ?? new client.Agent({ keepAlive: true });
    this.agents.set(protocol, agent);
    const own = { "content-type": "application/json", ...(compress && { "content-encoding": "gzip" }) };
    const options = {
      method: "POST",
      agent,
      headers: { "user-agent": "tracing-config", ...headers, ...own },
      signal: AbortSignal.timeout(timeout),
    };
    try {
      const response = await new Promise<IncomingMessage>((resolve, reject) => {
        client
          .request(url, options, resolve)
          .on("error", reject)
          .end(compress ? gzipSync(json) : json);
      });
      let text = "";
      // The status has settled the matter, even if the rest of the reply never comes.
      try {
        for await (const chunk of response.setEncoding("utf8")) {
          text += chunk;
          if (text.length > LONGEST_REPLY) break;
        }
      } catch {}
      return { status: response.statusCode ?? 0, retryAfter: response.headers["retry-after"], text };
    } catch (error) {
      this.unreachable.fail();
      throw new Error(`${withoutSecrets(url)}: ${reason((error as AggregateError).errors?.[0] ?? error)}`);
    }
  }
}

/** `Retry-After` is seconds or a date. */
function delayOf(header: string | undefined): number | undefined {
  const ms = /^\d+$/.test(header ?? "") ? Number(header) * 1000 : Date.parse(header ?? "") - Date.now();
  return Number.isNaN(ms) ? undefined : Math.min(ms, LONGEST_RETRY_AFTER_MS);
}
