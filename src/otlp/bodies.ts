// From the records of an otlp queue to the body of a request, in protobuf.

import { Line } from "../core/line.js";
import { writeAttribute } from "./attributes.js";
import { HEAD, HISTOGRAM_POINT, ITEMS, METRIC, POINTS, RECORD } from "./messages.js";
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
import { FieldReader } from "./protobuf-reader.js";

/** The default buckets of OpenTelemetry's SDKs. */
const BOUNDS = [0, 5, 10, 25, 50, 75, 100, 250, 500, 750, 1000, 2500, 5000, 7500, 10_000];
const CUMULATIVE = 2;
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

/** By the group's bytes, read as Latin-1: where each item's field starts and ends, in turn. */
type Groups = Map<string, number[]>;

/** Makes request bodies. It keeps the histogram of span durations, which is cumulative, from one batch to the next. */
export class BodyMaker {
  private readonly resource: Record<string, string>;
  private readonly startTime: number;
  /** By the bytes of their attributes. */
  private readonly series = new Map<string, Series>();
  private readonly line = new Line();

  constructor(resource: Record<string, string>, startTime: number) {
    this.resource = resource;
    this.startTime = startTime;
  }

  make(records: Buffer): Buffer {
    const { line } = this;
    const [scopes, gauges] = this.sort(records);
    line.clear();
    const all = begin(line, HEAD);
    const resource = begin(line, HEAD);
    for (const [key, value] of Object.entries(this.resource)) writeAttribute(line, HEAD, key, value);
    end(line, resource);
    for (const [name, ranges] of scopes) {
      const scope = this.beginScope(Buffer.from(name, "latin1"));
      for (let i = 0; i < ranges.length; i += 2) line.append(records.subarray(ranges[i], ranges[i + 1]));
      end(line, scope);
    }
    if (scopes.size === 0) {
      const scope = this.beginScope(Buffer.from("tracing-config"));
      for (const [name, ranges] of gauges) this.writeGauge(name, ranges, records);
      if (this.series.size > 0) this.writeHistogram();
      end(line, scope);
    }
    end(line, all);
    return Buffer.from(line.content());
  }

  /** Gives the items by scope, and the points by gauge. Durations go into their series. */
  private sort(records: Buffer): [Groups, Groups] {
    const [scopes, gauges]: Groups[] = [new Map(), new Map()];
    for (const reader = new FieldReader(records); reader.next(); ) {
      const { field } = reader;
      const group = reader.text("latin1");
      reader.next();
      const groups = field === RECORD.gauge ? gauges : scopes;
      if (field === RECORD.duration) this.count(group, records.readDoubleLE(reader.from));
      else if (!groups.get(group)?.push(reader.tagAt, reader.to)) groups.set(group, [reader.tagAt, reader.to]);
    }
    return [scopes, gauges];
  }

  private beginScope(name: Buffer): number {
    const scope = begin(this.line, ITEMS);
    const head = begin(this.line, HEAD);
    writeBytes(this.line, HEAD, name);
    end(this.line, head);
    return scope;
  }

  private writeGauge(name: string, ranges: number[], records: Buffer): void {
    const { line } = this;
    const metric = begin(line, ITEMS);
    writeBytes(line, METRIC.name, Buffer.from(name, "latin1"));
    const gauge = begin(line, METRIC.gauge);
    for (let i = 0; i < ranges.length; i += 2) {
      const point = new FieldReader(records, ranges[i]);
      point.next();
      writeBytes(line, POINTS.dataPoints, records.subarray(point.from, point.to));
    }
    end(line, gauge);
    end(line, metric);
  }

  private count(given: string, ms: number): void {
    const attributes = this.series.has(given) || this.series.size < MAX_SERIES ? given : OVERFLOW;
    const series = this.series.get(attributes) ?? {
      count: 0,
      sum: 0,
      min: ms,
      max: ms,
      buckets: [...BOUNDS, 0].fill(0),
    };
    this.series.set(attributes, series);
    series.count++;
    series.sum += ms;
    series.min = Math.min(series.min, ms);
    series.max = Math.max(series.max, ms);
    series.buckets[BOUNDS.findLastIndex((bound) => bound < ms) + 1]++;
  }

  /** Also the series that are idle: a back end takes a cumulative one that stops coming for one that has ended. */
  private writeHistogram(): void {
    const { line } = this;
    const metric = begin(line, ITEMS);
    writeString(line, METRIC.name, "span.duration");
    writeString(line, METRIC.unit, "ms");
    const histogram = begin(line, METRIC.histogram);
    for (const [attributes, series] of this.series) {
      const point = begin(line, POINTS.dataPoints);
      if (attributes === OVERFLOW) writeAttribute(line, HISTOGRAM_POINT.attributes, "otel.metric.overflow", true);
      else line.append(Buffer.from(attributes, "latin1"));
      writeTime(line, HISTOGRAM_POINT.startTimeUnixNano, this.startTime);
      writeTime(line, HISTOGRAM_POINT.timeUnixNano, Date.now());
      writeFixed64(line, HISTOGRAM_POINT.count, series.count);
      for (const key of ["sum", "min", "max"] as const) writeDouble(line, HISTOGRAM_POINT[key], series[key]);
      writePacked(line, HISTOGRAM_POINT.bucketCounts, series.buckets, putFixed64);
      writePacked(line, HISTOGRAM_POINT.explicitBounds, BOUNDS, putDouble);
      end(line, point);
    }
    writeInteger(line, POINTS.aggregationTemporality, CUMULATIVE);
    end(line, histogram);
    end(line, metric);
  }
}

function writePacked(line: Line, field: number, numbers: number[], put: (line: Line, number: number) => void): void {
  const list = begin(line, field);
  for (const number of numbers) put(line, number);
  end(line, list);
}
