import { LEVEL_LABELS } from "../../core/levels.js";
import type { Line } from "../../core/line.js";
import type { Event, SpanData } from "../../interop.js";
import { type Piece, piece, writePiece } from "../bytes.js";
import { eventName, type Format } from "../format.js";
import { Timestamps } from "../timestamps.js";
import {
  CLOSE_LIST,
  CLOSE_OBJECT,
  COMMA,
  closeWith,
  jsonKey,
  MEMBERS,
  membersBeside,
  NEWLINE,
  OPEN_OBJECT,
  Opening,
  writeValue,
} from "./encoding.js";

const [ID, UUID, LEVEL, NAME, TARGET] = ["id", "uuid", "level", "name", "target"].map(jsonKey);
const [MODULE, FILE, LINE, MESSAGE, SPAN] = ["module_path", "file", "line", "message", "span"].map(jsonKey);
const [FIELDS, SPANS] = ['"fields":{', '"spans":['].map(piece);
const FIELDS_AFTER_MESSAGE = membersBeside(["message"]);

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
  private readonly opening: Opening;
  private readonly spanTimes = new Timestamps({ timezone: "utc" }, '"timestamp":"', '",');
  private readonly noSpans: Piece;

  constructor(options: DetailedOptions) {
    this.options = options;
    this.locatesEvents = options.event_file || options.event_line;
    this.locatesSpans = options.event_spans && (options.span_file || options.span_line);
    this.opening = new Opening(options.event_timestamp ? "utc" : undefined, options.event_level);
    const hasSpan = options.event_span_id || options.event_span_uuid;
    this.noSpans = piece(`${hasSpan ? '"span":null,' : ""}${options.event_spans ? '"spans":null,' : ""}`);
  }

  write(line: Line, event: Event, spans: readonly SpanData[]): void {
    const on = this.options;
    this.opening.write(line, event.time, event.level);
    this.writeEvent(line, event);
    if (spans.length === 0) writePiece(line, this.noSpans);
    else this.writeSpans(line, spans);
    closeWith(line, CLOSE_OBJECT, COMMA);
    line.end--;
    if (on.pretty) {
      const compact = line.toString();
      line.clear();
      line.text(indent(compact));
    }
    if (on.trailing_comma) line.byte(COMMA);
    line.byte(NEWLINE);
  }

  private writeEvent(line: Line, { target, location: found, message, fields }: Event): void {
    const on = this.options;
    // Another layer may have asked for the location.
    const location = this.locatesEvents ? found : undefined;
    if (on.event_name) writeValue(line, eventName({ target, location }), NAME);
    if (on.event_target) writeValue(line, target, TARGET);
    if (on.event_module_path) writeValue(line, target, MODULE);
    if (on.event_file) writeValue(line, location?.file ?? null, FILE);
    if (on.event_line) writeValue(line, location?.line ?? null, LINE);
    if (!on.event_fields) return;
    writePiece(line, FIELDS);
    if (message !== undefined) writeValue(line, message, MESSAGE);
    (message === undefined ? MEMBERS : FIELDS_AFTER_MESSAGE).write(line, fields);
    closeWith(line, CLOSE_OBJECT, COMMA);
  }

  private writeSpans(line: Line, spans: readonly SpanData[]): void {
    const on = this.options;
    if (on.event_span_id || on.event_span_uuid) {
      writePiece(line, SPAN);
      identify(line, spans[spans.length - 1], on.event_span_id, on.event_span_uuid);
      closeWith(line, CLOSE_OBJECT, COMMA);
    }
    if (!on.event_spans) return;
    writePiece(line, SPANS);
    for (const span of spans) this.writeSpan(line, span);
    closeWith(line, CLOSE_LIST, COMMA);
  }

  private writeSpan(line: Line, span: SpanData): void {
    const on = this.options;
    identify(line, span, on.span_id, on.span_uuid);
    if (on.span_timestamp) this.spanTimes.write(line, span.startTime);
    if (on.span_level) writeValue(line, LEVEL_LABELS[span.level], LEVEL);
    if (on.span_name) writeValue(line, span.name, NAME);
    if (on.span_target) writeValue(line, span.target, TARGET);
    if (on.span_module_path) writeValue(line, span.target, MODULE);
    if (on.span_file) writeValue(line, span.location?.file ?? null, FILE);
    if (on.span_line) writeValue(line, span.location?.line ?? null, LINE);
    if (on.span_fields) {
      writePiece(line, FIELDS);
      MEMBERS.writeLasting(line, span.fields);
      closeWith(line, CLOSE_OBJECT, COMMA);
    }
    closeWith(line, CLOSE_OBJECT, COMMA);
  }
}

/** Opens a span's object. */
function identify(line: Line, span: SpanData, withId: boolean, withUuid: boolean): void {
  line.byte(OPEN_OBJECT);
  if (withId) writeValue(line, span.serial, ID);
  if (withUuid) writeValue(line, uuidOf(span), UUID);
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
