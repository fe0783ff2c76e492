import { LEVEL_LABELS } from "../../core/levels.js";
import type { Line } from "../../core/line.js";
import type { Repeat } from "../../core/stages.js";
import type { Entries, Event, SpanData } from "../../interop.js";
import { type Piece, piece, writePiece } from "../bytes.js";
import { Labels, SpanCache } from "../caches.js";
import { eventName, type Format } from "../format.js";
import type { Openings } from "../openings.js";
import { fill, suits, type Template, Templates } from "../templates.js";
import { Timestamps } from "../timestamps.js";
import {
  COMMA,
  closeWith,
  JSON_SYNTAX,
  MESSAGE,
  openingsOf,
  writeAscii,
  writeMember,
  writeMembers,
  writeValue,
} from "./encoding.js";

const MESSAGE_KEY = ["message"];
const FIELDS = piece('"fields":{');

type Part = "timestamp" | "level" | "name" | "target" | "module_path" | "file" | "line" | "fields";

/** The switches of a `json` layer. */
type DetailedOptions = Record<
  `span_${Part | "id" | "uuid"}` | `event_${Part | "span_id" | "span_uuid" | "spans"}` | "pretty" | "trailing_comma",
  boolean
>;

/** The format of the `json` layer: the event, and all that is known of each of its spans. */
export class DetailedJsonFormat implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans: boolean;
  private readonly options: DetailedOptions;
  private readonly times = new Timestamps(false);
  private readonly openings: Openings;
  private readonly sources = new Labels((line, target) => this.writeSource(line, { target, location: undefined }));
  private readonly bodies = new Templates(JSON_SYNTAX, this.writeBody.bind(this));
  private readonly spans = new SpanCache((line, spans) => this.writeSpans(line, spans));
  private readonly noSpans: Piece;

  constructor(options: DetailedOptions) {
    this.options = options;
    this.locatesEvents = options.event_file || options.event_line;
    this.locatesSpans = options.event_spans && (options.span_file || options.span_line);
    this.openings = openingsOf(options.event_timestamp ? this.times : undefined, options.event_level);
    const hasSpan = options.event_span_id || options.event_span_uuid;
    this.noSpans = piece(`${hasSpan ? '"span":null,' : ""}${options.event_spans ? '"spans":null,' : ""}`);
  }

  write(line: Line, event: Event, spans: readonly SpanData[]): void {
    this.openings.write(line, event.time, event.level);
    if (this.locatesEvents) this.writeSource(line, event);
    this.bodies.write(line, event.message, event.target, event.fields);
    this.finish(line, spans);
  }

  templateFor({ message, target, fields }: Event, bound: Entries): Template | undefined {
    return this.bodies.lastUsed(message, target, fields, bound);
  }

  writeRepeat(line: Line, repeat: Repeat, spans: readonly SpanData[], template: Template): boolean {
    if (!suits(template, repeat.bound)) return false;
    this.openings.write(line, repeat.time, repeat.level);
    fill(line, template, repeat.bound, repeat.values);
    this.finish(line, spans);
    return true;
  }

  private finish(line: Line, spans: readonly SpanData[]): void {
    const on = this.options;
    if (spans.length === 0) writePiece(line, this.noSpans);
    else this.spans.write(line, spans, spans[spans.length - 1]);
    closeWith(line, 0x7d, COMMA);
    line.end--;
    if (on.pretty) {
      const compact = line.toString();
      line.clear();
      line.text(indent(compact));
    }
    if (on.trailing_comma) line.byte(COMMA);
    line.byte(0x0a);
  }

  private writeBody(line: Line, message: string | undefined, target: string, fields: Entries): void {
    if (!this.locatesEvents) this.sources.write(line, target);
    if (!this.options.event_fields) return;
    writePiece(line, FIELDS);
    if (message !== undefined) writeValue(line, message, MESSAGE);
    writeMembers(line, fields, message === undefined ? undefined : MESSAGE_KEY, false);
    closeWith(line, 0x7d, COMMA);
  }

  private writeSource(line: Line, event: Pick<Event, "target" | "location">): void {
    const on = this.options;
    if (on.event_name) writeMember(line, "name", eventName(event));
    if (on.event_target) writeMember(line, "target", event.target);
    if (on.event_module_path) writeMember(line, "module_path", event.target);
    if (on.event_file) writeMember(line, "file", event.location?.file ?? null);
    if (on.event_line) writeMember(line, "line", event.location?.line ?? null);
  }

  private writeSpans(line: Line, spans: readonly SpanData[]): void {
    const on = this.options;
    if (on.event_span_id || on.event_span_uuid) {
      writeAscii(line, '"span":');
      identify(line, spans[spans.length - 1], on.event_span_id, on.event_span_uuid);
      closeWith(line, 0x7d, COMMA);
    }
    if (!on.event_spans) return;
    writeAscii(line, '"spans":[');
    for (const span of spans) this.writeSpan(line, span);
    closeWith(line, 0x5d, COMMA);
  }

  private writeSpan(line: Line, span: SpanData): void {
    const on = this.options;
    identify(line, span, on.span_id, on.span_uuid);
    if (on.span_timestamp) writeMember(line, "timestamp", this.times.text(span.startTime));
    if (on.span_level) writeMember(line, "level", LEVEL_LABELS[span.level]);
    if (on.span_name) writeMember(line, "name", span.name);
    if (on.span_target) writeMember(line, "target", span.target);
    if (on.span_module_path) writeMember(line, "module_path", span.target);
    if (on.span_file) writeMember(line, "file", span.location?.file ?? null);
    if (on.span_line) writeMember(line, "line", span.location?.line ?? null);
    if (on.span_fields) writeMember(line, "fields", span.fields);
    closeWith(line, 0x7d, COMMA);
  }
}

/** Opens a span's object. */
function identify(line: Line, span: SpanData, withId: boolean, withUuid: boolean): void {
  line.byte(0x7b);
  if (withId) writeMember(line, "id", span.serial);
  if (withUuid) writeMember(line, "uuid", uuidOf(span));
}

/** A version 4 UUID made of the span's random ids, so that it is the same in every layer and need not be stored. */
function uuidOf({ spanId: span, traceId: trace }: SpanData): string {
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
