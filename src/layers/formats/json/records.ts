import { LEVEL_LABELS } from "../../../core/levels.js";
import type { Line } from "../../../core/line.js";
import type { Entries, Event, SpanRecord, Value } from "../../../interop.js";
import { entries, renamed } from "../../../values/index.js";
import { eventName, type Format } from "../format.js";
import { Timestamps } from "../timestamps.js";
import { writeValue } from "./encoding.js";

type Part = "timestamp" | "level" | "name" | "target" | "module_path" | "file" | "line" | "fields";

/** The switches of a `json` layer. */
type RecordOptions = Record<
  `span_${Part | "id" | "uuid"}` | `event_${Part | "span_id" | "span_uuid" | "spans"}` | "pretty" | "trailing_comma",
  boolean
>;

/** The format of the `json` layer: the event, and all that is known of each of its spans. */
export class JsonRecords implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans: boolean;
  private readonly options: RecordOptions;
  private readonly eventTimes = new Timestamps(false);
  private readonly spanTimes = new Timestamps(false);

  constructor(options: RecordOptions) {
    this.options = options;
    this.locatesEvents = options.event_file || options.event_line;
    this.locatesSpans = options.event_spans && (options.span_file || options.span_line);
  }

  write(line: Line, event: Event, spans: readonly SpanRecord[]): void {
    writeValue(line, this.event(event, spans));
    // The comma that follows every value.
    line.end--;
    if (this.options.pretty) {
      const compact = line.toString();
      line.clear();
      line.text(indent(compact));
    }
    if (this.options.trailing_comma) line.byte(0x2c);
    line.byte(0x0a);
  }

  private event(event: Event, spans: readonly SpanRecord[]): Entries {
    const on = this.options;
    const record = newRecord();
    if (on.event_timestamp) add(record, "timestamp", this.eventTimes.text(event.time));
    if (on.event_level) add(record, "level", LEVEL_LABELS[event.level]);
    if (on.event_name) add(record, "name", eventName(this.locatesEvents ? event : { ...event, location: undefined }));
    if (on.event_target) add(record, "target", event.target);
    if (on.event_module_path) add(record, "module_path", event.target);
    if (on.event_file) add(record, "file", event.location?.file ?? null);
    if (on.event_line) add(record, "line", event.location?.line ?? null);
    if (on.event_fields) add(record, "fields", withMessage(event));
    const span = spans.at(-1);
    if (on.event_span_id || on.event_span_uuid) {
      add(record, "span", span ? identify(span, on.event_span_id, on.event_span_uuid) : null);
    }
    if (on.event_spans) add(record, "spans", span ? spans.map((it) => this.span(it)) : null);
    return record;
  }

  private span(span: SpanRecord): Entries {
    const on = this.options;
    const record = identify(span, on.span_id, on.span_uuid);
    if (on.span_timestamp) add(record, "timestamp", this.spanTimes.text(span.startTime));
    if (on.span_level) add(record, "level", LEVEL_LABELS[span.level]);
    if (on.span_name) add(record, "name", span.name);
    if (on.span_target) add(record, "target", span.target);
    if (on.span_module_path) add(record, "module_path", span.target);
    if (on.span_file) add(record, "file", span.location?.file ?? null);
    if (on.span_line) add(record, "line", span.location?.line ?? null);
    if (on.span_fields) add(record, "fields", span.fields);
    return record;
  }
}

type Growing = { -readonly [Key in keyof Entries]: Entries[Key] };

function newRecord(): Growing {
  return entries([], []);
}

function add(record: Growing, key: string, value: Value): void {
  record.shape = record.shape.with(key);
  record.values.push(value);
}

function withMessage({ message, fields }: Event): Entries {
  if (message === undefined) return fields;
  const keys = fields.shape.keys.map((key) => (key === "message" ? renamed(key, fields.shape.keys) : key));
  return entries(["message", ...keys], [message, ...fields.values]);
}

function identify(span: SpanRecord, withId: boolean, withUuid: boolean): Growing {
  const record = newRecord();
  if (withId) add(record, "id", span.serial);
  if (withUuid) add(record, "uuid", uuidOf(span));
  return record;
}

/** A version 4 UUID made of the span's random ids, so that it is the same in every layer and need not be stored. */
function uuidOf({ spanId: span, traceId: trace }: SpanRecord): string {
  return `${span.slice(0, 8)}-${span.slice(8, 12)}-4${span.slice(12, 15)}-8${span[15]}${trace.slice(18, 20)}-${trace.slice(20)}`;
}

/** Lays compact JSON out with two spaces a level. Parsing it again would reorder keys that look like numbers. */
function indent(json: string): string {
  let depth = 0;
  const newline = (change: number): string => {
    depth += change;
    return `\n${"  ".repeat(depth)}`;
  };
  let inString = false;
  return json.replace(/\\.|\{\}|\[\]|["{}[\],:]/g, (token) => {
    if (token === '"') inString = !inString;
    if (inString || token === '"' || token.length === 2) return token;
    if (token === ":") return ": ";
    if (token === ",") return `,${newline(0)}`;
    return token === "{" || token === "[" ? token + newline(1) : newline(-1) + token;
  });
}
