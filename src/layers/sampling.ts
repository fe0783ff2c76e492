// The type `sampling`: it wraps another layer, which gets only the traces that are worth keeping.

import { show, tableNamed } from "../config/document.js";
import { layerKeys, SIFTED } from "../config/schema/layer.js";
import { optional, preset, required, table, typeKey } from "../config/schema/table.js";
import { toBytes, toMilliseconds } from "../config/schema/units.js";
import { duration, fraction, level, size, text } from "../config/schema/values.js";
import { withFieldsAsNow } from "../core/dispatch/replay.js";
import { parseLevel } from "../core/levels.js";
import { isInShare } from "../core/span/trace.js";
import { type Layer, notice } from "../core/stages.js";
import type { Entries, Event, SpanData, SpanPhase, Trace, ValuePolicy } from "../interop.js";
import { detached } from "../util/index.js";
import { entries } from "../values/index.js";
import { weigh } from "../values/weight.js";
import { type HoldingLayer, layerType } from "./index.js";

const samplingTable = table(() => ({
  type: typeKey("sampling", "Holds each trace until it ends, and keeps those that failed or ran slow."),
  ...layerKeys(),
  layer: required(text(), "The name of the layer that gets the kept traces."),
  keep_level: preset(level(), "error", "Keep a trace that has an event at least this severe."),
  keep_slower_than: optional(duration(), "Keep a trace that takes longer than this. Default: none."),
  ratio: preset(fraction(), 0, "The share of the other traces to keep."),
  max_held: preset(size(), "16MB", "About the most memory that held traces may take."),
}));

export default layerType({
  table: samplingTable,
  check({ type, layer, filter }, { name, config, complain, complainAt }) {
    const inner = tableNamed(config.layer, layer);
    const [first] = Object.entries(config.layer).find(([, it]) => it.type === type && it.layer === layer) ?? [name];
    if (inner?.type === type)
      complain(["layer"], "a sampling layer cannot feed another, or itself. Name the layer that writes.");
    else if (inner?.writer === SIFTED) complain(["layer"], `layer ${show(layer)} is sifted. Name its sifting layer.`);
    else if (first !== name) complain(["layer"], `layer ${show(layer)} is fed by layer ${show(first)} already.`);
    else if (inner?.filter !== undefined && filter !== undefined)
      complainAt(["layer", layer, "filter"], `layer ${show(name)}, which feeds this one, has a filter too. Keep one.`);
  },
  describe: ({ keep_level, keep_slower_than, ratio }) => ({
    notes: [`keeps ${keep_level}`, keep_slower_than && `slower than ${keep_slower_than}`, ratio && `ratio ${ratio}`],
  }),
  build({ keep_level, keep_slower_than, ratio, max_held }, { buildInner, keep, policy }) {
    const inner = buildInner({ isPresampled: true });
    if (!inner) return undefined;
    return keep(() => new SamplingLayer()).configure(inner, {
      keepLevel: parseLevel(keep_level) as number,
      keepSlowerThan: keep_slower_than === undefined ? Number.POSITIVE_INFINITY : toMilliseconds(keep_slower_than),
      ratio,
      maxHeld: toBytes(max_held),
      policy,
    });
  },
});

interface SamplingOptions {
  keepLevel: number;
  /** Milliseconds. */
  keepSlowerThan: number;
  ratio: number;
  maxHeld: number;
  policy: ValuePolicy;
}

/** What is known of one trace. It may outlast the trace's spans, and so keeps none of them once it has no steps. */
interface HeldTrace {
  /** These four are of its outermost span. */
  readonly trace: Trace;
  readonly serial: number;
  readonly startTime: number;
  duration: number | undefined;
  steps: (() => void)[];
  /** The outermost span of its first step, and the fields of spans that its steps keep alive. */
  first: SpanData | undefined;
  counted: Set<Entries> | undefined;
  size: number;
  events: number;
  /** Events that were let go to stay under the cap. */
  lost: number;
  failed: boolean;
  verdict: "keep" | "drop" | undefined;
}

/** About what the heap takes for a held step, apart from its values. */
const STEP_BYTES = 500;
const ANCESTOR_BYTES = 100;
const MAX_INDEXED = 2000;

/** Holds each trace until its outermost span ends, and hands it on whole or not at all. It outlives reloads. */
class SamplingLayer implements HoldingLayer {
  private inner!: Layer;
  private options!: SamplingOptions;
  private readonly holds = new WeakMap<SpanData, HeldTrace>();
  /** The traces that have steps, oldest first. */
  private readonly holding = new Set<HeldTrace>();
  /** The latest traces by id, for a guest's part of a trace to join its host's. */
  private index = new Map<string, HeldTrace>();
  private olderIndex = new Map<string, HeldTrace>();
  private size = 0;

  configure(inner: Layer, options: SamplingOptions): this {
    this.inner = inner;
    this.options = options;
    return this;
  }

  get locatesEvents(): boolean {
    return this.inner.locatesEvents;
  }

  get locatesSpans(): boolean {
    return this.inner.locatesSpans;
  }

  onEvent(event: Event, spans: readonly SpanData[]): void {
    if (spans.length === 0) {
      this.inner.onEvent(event, spans);
      return;
    }
    const hold = this.holdOf(spans[0]);
    if (event.level <= this.options.keepLevel) fail(hold);
    if (hold.verdict === "drop") return;
    hold.events++;
    const own = { ...event, message: event.message && detached(event.message) };
    this.add(hold, spans, weigh([own.message ?? null]) + weigh(own.fields.values), () =>
      this.inner.onEvent(own, spans),
    );
  }

  onSpan(phase: SpanPhase, spans: readonly SpanData[], time: number, parent: SpanData | undefined): void {
    const span = spans[spans.length - 1];
    const hold = this.holdOf(spans[0]);
    if (phase === "close" && span.failed) fail(hold);
    if (this.inner.onSpan) this.add(hold, spans, 0, () => this.inner.onSpan?.(phase, spans, time, parent));
    if (phase === "close" && span.serial === hold.serial) this.close(hold, span);
  }

  get onSpanFailure(): Layer["onSpanFailure"] {
    return (
      this.inner.onSpanFailure &&
      ((spans, time) => {
        const hold = this.holdOf(spans[0]);
        fail(hold);
        this.add(hold, spans, 0, () => this.inner.onSpanFailure?.(spans, time));
      })
    );
  }

  get exports(): Layer["exports"] {
    return this.inner.exports;
  }

  onHiddenClose(span: SpanData): void {
    const hold = this.holds.get(span);
    if (hold && span.failed) fail(hold);
    if (hold) this.close(hold, span);
    this.inner.onHiddenClose?.(span);
  }

  /** Settles the traces that are still open: on what they have shown so far, or after a crash all as worth keeping. */
  release(crashed: boolean): void {
    for (const hold of [...this.holding]) {
      hold.failed ||= crashed;
      this.settle(hold, this.isWorthKeeping(hold));
    }
  }

  private holdOf(root: SpanData): HeldTrace {
    let hold = this.holds.get(root);
    if (hold) return hold;
    const host = root.isReplayed ? (this.index.get(root.traceId) ?? this.olderIndex.get(root.traceId)) : undefined;
    hold = host && host.verdict !== "drop" ? host : this.createHold(root);
    this.holds.set(root, hold);
    return hold;
  }

  private createHold(root: SpanData): HeldTrace {
    const { trace, serial, startTime, duration, traceId } = root;
    const hold: HeldTrace = {
      trace,
      serial,
      startTime,
      duration,
      ...nothingHeld(),
      lost: 0,
      failed: false,
      verdict: undefined,
    };
    // The span ended before this layer saw it, so no "close" will come to settle it.
    if (root.ended && root.duration === undefined) hold.verdict = this.isWorthKeeping(hold) ? "keep" : "drop";
    if (this.index.size >= MAX_INDEXED) [this.olderIndex, this.index] = [this.index, new Map()];
    if (!root.isReplayed) this.index.set(traceId, hold);
    return hold;
  }

  private close(hold: HeldTrace, span: SpanData): void {
    if (span.serial === hold.serial) hold.duration = span.duration;
    this.settle(hold, this.isWorthKeeping(hold), span);
  }

  private isWorthKeeping({ trace, startTime, duration, failed }: HeldTrace): boolean {
    const { keepSlowerThan, ratio } = this.options;
    if (trace.cancelled) return false;
    if (failed || (duration ?? Date.now() - startTime) > keepSlowerThan) return true;
    return ratio > 0 && isInShare(trace.id as string, ratio);
  }

  private add(hold: HeldTrace, spans: readonly SpanData[], size: number, step: () => void): void {
    if (hold.verdict === "keep") step();
    if (hold.verdict) return;
    const asNow = withFieldsAsNow(spans);
    hold.steps.push(() => asNow(this.options.policy, step));
    hold.first ??= spans[0];
    hold.counted ??= new Set();
    let bytes = size + STEP_BYTES + spans.length * ANCESTOR_BYTES;
    for (const { fields } of spans) {
      if (!hold.counted.has(fields)) bytes += weigh(fields.values);
      hold.counted.add(fields);
    }
    hold.size += bytes;
    this.size += bytes;
    this.holding.add(hold);
    for (const oldest of this.holding) {
      if (this.size <= this.options.maxHeld) break;
      if (this.isWorthKeeping(oldest)) {
        this.settle(oldest, true);
      } else {
        oldest.lost += oldest.events;
        this.empty(oldest);
      }
    }
  }

  /** A notice of loss goes in the span `outermost`. */
  private settle(hold: HeldTrace, keep: boolean, outermost = hold.first): void {
    if (hold.verdict) return;
    hold.verdict = keep ? "keep" : "drop";
    const steps = this.empty(hold);
    if (!keep) return;
    if (hold.lost > 0 && outermost) {
      const told = notice(
        `dropped ${hold.lost} earlier events of this trace, to stay under max_held`,
        entries(["dropped"], [hold.lost]),
      );
      this.inner.onEvent({ ...told, span: outermost }, [outermost]);
    }
    for (const step of steps) step();
  }

  private empty(hold: HeldTrace): (() => void)[] {
    const { steps } = hold;
    this.size -= hold.size;
    this.holding.delete(hold);
    Object.assign(hold, nothingHeld());
    return steps;
  }
}

function fail(hold: HeldTrace): void {
  hold.failed = true;
  // The earlier events are gone, but the failure and what follows it are kept.
  if (hold.verdict === "drop" && !hold.trace.cancelled) hold.verdict = "keep";
}

function nothingHeld(): Pick<HeldTrace, "steps" | "first" | "counted" | "size" | "events"> {
  return { steps: [], first: undefined, counted: undefined, size: 0, events: 0 };
}
