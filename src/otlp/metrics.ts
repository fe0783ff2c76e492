// The metrics that have been gathered since they were last sent. It is for the writer thread.
import { Line } from "../core/line.js";
import { writeAttribute } from "./attributes.js";
import { readRecords, type Scopes } from "./bodies.js";
import { HISTOGRAM_POINT, ITEMS, METRIC, POINTS, RECORD } from "./messages.js";
import {
  begin,
  end,
  putDouble,
  putFixed64,
  writeBytes,
  writeDouble,
  writeFixed64,
  writeInteger,
  writeString,
  writeTime,
} from "./protobuf.js";

interface Histogram {
  name: string;
  unit: string;
  /** How many milliseconds that unit has. */
  scale: number;
  bounds: number[];
}

const HTTP = {
  unit: "s",
  scale: 1000,
  bounds: [0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10],
};
/**
 * By the field of a record. The first has the default buckets of OpenTelemetry's SDKs, and the others those of the
 * conventions.
 */
const HISTOGRAMS: Record<number, Histogram> = {
  [RECORD.duration]: {
    name: "span.duration",
    unit: "ms",
    scale: 1,
    bounds: [0, 5, 10, 25, 50, 75, 100, 250, 500, 750, 1000, 2500, 5000, 7500, 10_000],
  },
  [RECORD.serverDuration]: { name: "http.server.request.duration", ...HTTP },
  [RECORD.clientDuration]: { name: "http.client.request.duration", ...HTTP },
};
const [DELTA, CUMULATIVE] = [1, 2];
const MAX_SERIES = 2000;
/** Stands for the series past that number. */
const OVERFLOW = "";

interface Series {
  count: number;
  sum: number;
  min: number;
  max: number;
  buckets: number[];
}

export class Metrics {
  /** Of the gauges' points that wait. */
  size = 0;
  private readonly isDelta: boolean;
  private startTime: number;
  private readonly gauges = new Map<string, Uint8Array[]>();
  /** Each one's series, by the bytes of their attributes. */
  private readonly histograms = new Map<Histogram, Map<string, Series>>();
  private readonly line = new Line();

  constructor(startTime: number, isDelta: boolean) {
    this.startTime = startTime;
    this.isDelta = isDelta;
  }

  add(records: Buffer): void {
    readRecords(records, (field, group, { from, to }) => {
      if (field !== RECORD.gauge) return this.count(HISTOGRAMS[field], group, records.readDoubleLE(from));
      if (!this.gauges.has(group)) this.gauges.set(group, []);
      this.gauges
        .get(group)
        ?.push(this.encoded((line) => writeBytes(line, POINTS.dataPoints, records.subarray(from, to))));
      this.size += to - from;
    });
  }

  /**
   * Gives all that is to be sent, in parts of about `room` bytes. Idle cumulative series are among it: a back end takes
   * one that stops coming for one that has ended.
   */
  take(room: number): Scopes[] {
    const parts: Uint8Array[][] = [];
    let left = 0;
    const add = (points: Uint8Array[], encode: (some: Uint8Array[]) => Uint8Array): void => {
      for (let from = 0, to = 0; from < points.length; from = to) {
        if (left < points[from].length) {
          parts.push([]);
          left = room;
        }
        do left -= points[to++].length;
        while (to < points.length && left >= points[to].length);
        parts[parts.length - 1].push(encode(points.slice(from, to)));
      }
    };
    for (const [name, points] of this.gauges) add(points, (some) => this.metric(name, undefined, some));
    for (const [histogram, all] of this.histograms) {
      const points = [...all].map(([attributes, series]) => this.point(histogram, attributes, series));
      add(points, (some) => this.metric(histogram.name, histogram.unit, some));
    }
    this.gauges.clear();
    this.size = 0;
    if (this.isDelta) {
      this.histograms.clear();
      this.startTime = Date.now();
    }
    return parts.map((metrics) => new Map([["tracing-config", metrics]]));
  }

  private count(histogram: Histogram, given: string, ms: number): void {
    const { scale, bounds } = histogram;
    const all = this.histograms.get(histogram) ?? new Map<string, Series>();
    const attributes = all.has(given) || all.size < MAX_SERIES - 1 ? given : OVERFLOW;
    const value = ms / scale;
    const series = all.get(attributes) ?? { count: 0, sum: 0, min: value, max: value, buckets: [...bounds, 0].fill(0) };
    this.histograms.set(histogram, all.set(attributes, series));
    series.count++;
    series.sum += value;
    series.min = Math.min(series.min, value);
    series.max = Math.max(series.max, value);
    series.buckets[bounds.findLastIndex((bound) => bound < value) + 1]++;
  }

  /** One with a unit is a histogram. */
  private metric(name: string, unit: string | undefined, points: Uint8Array[]): Uint8Array {
    return this.encoded((line) => {
      const metric = begin(line, ITEMS);
      writeBytes(line, METRIC.name, Buffer.from(name, "latin1"));
      if (unit) writeString(line, METRIC.unit, unit);
      const list = begin(line, unit ? METRIC.histogram : METRIC.gauge);
      for (const point of points) line.append(point);
      if (unit) writeInteger(line, POINTS.aggregationTemporality, this.isDelta ? DELTA : CUMULATIVE);
      end(line, list);
      end(line, metric);
    });
  }

  private point({ bounds }: Histogram, attributes: string, series: Series): Uint8Array {
    return this.encoded((line) => {
      const point = begin(line, POINTS.dataPoints);
      if (attributes === OVERFLOW) writeAttribute(line, HISTOGRAM_POINT.attributes, "otel.metric.overflow", true);
      else line.append(Buffer.from(attributes, "latin1"));
      writeTime(line, HISTOGRAM_POINT.startTimeUnixNano, this.startTime);
      writeTime(line, HISTOGRAM_POINT.timeUnixNano, Date.now());
      writeFixed64(line, HISTOGRAM_POINT.count, series.count);
      for (const key of ["sum", "min", "max"] as const) writeDouble(line, HISTOGRAM_POINT[key], series[key]);
      writePacked(line, HISTOGRAM_POINT.bucketCounts, series.buckets, putFixed64);
      writePacked(line, HISTOGRAM_POINT.explicitBounds, bounds, putDouble);
      end(line, point);
    });
  }

  private encoded(write: (line: Line) => void): Uint8Array {
    this.line.clear();
    write(this.line);
    return Buffer.from(this.line.content());
  }
}

function writePacked(line: Line, field: number, numbers: number[], put: (line: Line, number: number) => void): void {
  const list = begin(line, field);
  for (const number of numbers) put(line, number);
  end(line, list);
}
