// From the lines of an otlp queue to the bodies of OTLP/HTTP JSON requests.

export type Signal = "logs" | "traces" | "metrics";

/**
 * A line is a kind, a group and an item, with tabs between; the last two are JSON. For `log` and `span` the group is
 * the scope's name and the item is whole. For `gauge` the group is the metric's name and the item a data point. For
 * `duration` the group is a list of attributes and the item is milliseconds.
 */
export type Kind = "log" | "span" | "gauge" | "duration";

export interface Body {
  signal: Signal;
  json: string;
  /** How many lines went into it. */
  count: number;
}

/** The default buckets of OpenTelemetry's SDKs. */
const BOUNDS = [0, 5, 10, 25, 50, 75, 100, 250, 500, 750, 1000, 2500, 5000, 7500, 10_000];
const CUMULATIVE = 2;
const MAX_SERIES = 2000;
const OVERFLOW = '[{"key":"otel.metric.overflow","value":{"boolValue":true}}]';

interface Series {
  count: number;
  sum: number;
  min: number;
  max: number;
  buckets: number[];
}

type Groups = Map<string, string[]>;

export function nanoseconds(ms: number, plusMs = 0): string {
  return String(BigInt(Math.trunc(ms)) * 1_000_000n + BigInt(Math.round(((ms % 1) + plusMs) * 1e6)));
}

/** It keeps the histogram of span durations, which is cumulative, from one batch to the next. */
export class BodyMaker {
  private readonly resource: string;
  private readonly startTime: number;
  private readonly series = new Map<string, Series>();

  constructor(resource: Record<string, string>, startTime: number) {
    const attributes = Object.entries(resource).map(([key, stringValue]) => ({ key, value: { stringValue } }));
    this.resource = JSON.stringify({ attributes });
    this.startTime = startTime;
  }

  make(lines: string): Body[] {
    const kinds: Record<Kind, Groups> = { log: new Map(), span: new Map(), gauge: new Map(), duration: new Map() };
    for (const line of lines.slice(0, -1).split("\n")) {
      const [kind, group, item] = line.split("\t") as [Kind, string, string];
      if (!kinds[kind].get(group)?.push(item)) kinds[kind].set(group, [item]);
    }
    const count = (...groups: Groups[]): number => groups.flatMap((it) => [...it.values()].flat()).length;
    const metrics = [...kinds.gauge].map(([name, points]) => `{"name":${name},"gauge":{"dataPoints":[${points}]}}`);
    if (kinds.duration.size + this.series.size > 0) metrics.push(this.histogram(kinds.duration));
    const bodies: Body[] = [
      { signal: "traces", json: this.wrap("Spans", "spans", kinds.span), count: count(kinds.span) },
      { signal: "logs", json: this.wrap("Logs", "logRecords", kinds.log), count: count(kinds.log) },
      {
        signal: "metrics",
        json: this.wrap("Metrics", "metrics", new Map([['"tracing-config"', metrics]])),
        count: count(kinds.gauge, kinds.duration),
      },
    ];
    return bodies.filter((body) => body.count > 0);
  }

  private wrap(noun: string, list: string, scopes: Groups): string {
    const inner = [...scopes].map(([name, items]) => `{"scope":{"name":${name}},"${list}":[${items}]}`);
    return `{"resource${noun}":[{"resource":${this.resource},"scope${noun}":[${inner}]}]}`;
  }

  private histogram(durations: Groups): string {
    for (const [given, values] of durations) {
      const attributes = this.series.has(given) || this.series.size < MAX_SERIES ? given : OVERFLOW;
      const empty = { count: 0, sum: 0, min: Number.POSITIVE_INFINITY, max: 0, buckets: [...BOUNDS, 0].fill(0) };
      const series = this.series.get(attributes) ?? empty;
      this.series.set(attributes, series);
      for (const ms of values.map(Number)) {
        series.count++;
        series.sum += ms;
        series.min = Math.min(series.min, ms);
        series.max = Math.max(series.max, ms);
        series.buckets[BOUNDS.filter((bound) => bound < ms).length]++;
      }
    }
    const times = { startTimeUnixNano: nanoseconds(this.startTime), timeUnixNano: nanoseconds(Date.now()) };
    // Also those that are idle: a back end takes a cumulative series that stops coming for one that has ended.
    const dataPoints = [...this.series].map(([attributes, { count, buckets, ...rest }]) => ({
      attributes: JSON.parse(attributes),
      ...times,
      count: String(count),
      ...rest,
      bucketCounts: buckets.map(String),
      explicitBounds: BOUNDS,
    }));
    return JSON.stringify({
      name: "span.duration",
      unit: "ms",
      histogram: { aggregationTemporality: CUMULATIVE, dataPoints },
    });
  }
}
