import * as platform from "#platform";
import { LEVEL_LABELS } from "../../core/levels.js";
import type { Line } from "../../core/line.js";
import type { Event, SpanData, SpanPhase, Value } from "../../interop.js";
import { once } from "../../util/index.js";
import { lookUp } from "../../values/index.js";
import type { Piece } from "../bytes.js";
import { piece, SPACE, writePiece } from "../bytes.js";
import type { Format, FormatOptions } from "../format.js";
import { threadOf } from "../format.js";
import type { Planner } from "../plan.js";
import { Timestamps } from "../timestamps.js";
import { Style, writeEscaped } from "./encoding.js";
import { LineParts } from "./lines.js";
import type { Palette } from "./palette.js";
import { codesOf } from "./palette.js";
import type { Slot } from "./pattern-syntax.js";
import { FIELD_PREFIX, type PATTERN_NAMES, parsePattern } from "./pattern-syntax.js";
import { valueText } from "./values.js";

/** Writes one part of a line, or nothing if the event lacks it. */
type Part = (line: Line, event: Event, spans: readonly SpanData[], phase: SpanPhase | undefined) => void;

const ESCAPE = 0x1b;
const END_OF_CODE = 0x6d;

/** A line as the layer's `pattern` lays it out, from the parts that `full` has. */
export class PatternFormat implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans = false;
  private readonly shared: LineParts;
  /** Each part, after the fixed text that stands before it. */
  private readonly steps: { before: Piece; part: Part }[] = [];
  private readonly last: Piece;

  constructor(pattern: string, options: FormatOptions, paint: Palette) {
    const parsed = parsePattern(pattern);
    const names = parsed.flatMap((it) => (typeof it === "string" ? [] : it.name));
    this.locatesEvents = names.includes("file") || names.includes("line");
    this.shared = new LineParts(options, paint);
    const named = names.filter((it) => it.startsWith(FIELD_PREFIX)).map((it) => it.slice(FIELD_PREFIX.length));
    const parts = partsOf(this.shared, this.shared.planner([...(options.omit ?? []), ...named]), options, paint);
    let text = "";
    for (const it of parsed) {
      if (typeof it === "string") {
        text += it;
        continue;
      }
      const part = parts[it.name as keyof typeof parts] ?? fieldPart(it.name.slice(FIELD_PREFIX.length));
      this.steps.push({ before: piece(text), part: it.width > 0 ? padded(part, it) : part });
      text = "";
    }
    this.last = piece(text);
  }

  write(line: Line, event: Event, spans: readonly SpanData[], phase?: SpanPhase): void {
    const { steps } = this;
    const start = line.length;
    for (let i = 0; i < steps.length; i++) {
      writePiece(line, steps[i].before);
      steps[i].part(line, event, spans, phase);
    }
    writePiece(line, this.last);
    while (line.length > start && line.bytes[line.end - 1] === SPACE) line.end--;
    this.shared.end(line, event, spans, phase);
  }
}

function partsOf(
  shared: LineParts,
  fields: Planner,
  options: FormatOptions,
  paint: Palette,
): Record<(typeof PATTERN_NAMES)[number], Part> {
  const times = new Timestamps(options, ...codesOf(paint.dim));
  const levels = LEVEL_LABELS.map((label, level) => piece(paint.levels[level](label)));
  const dim = new Style(...codesOf(paint.dim));
  const [pid, hostname] = [once(() => String(platform.pid())), once(platform.hostname)];
  return {
    time: (line, { time }) => times.write(line, time),
    level: (line, { level }) => writePiece(line, levels[level]),
    target: (line, { target }) => dim.write(line, target),
    message: (line, { message }) => writeEscaped(line, message ?? ""),
    fields(line, event, _spans, phase) {
      const start = line.length;
      shared.writeFields(line, event.fields, phase, fields);
      if (line.length > start) line.end--;
    },
    spans(line, _event, spans) {
      shared.writeSpans(line, spans, true);
      if (spans.length > 0) line.end--;
    },
    trace_id: (line, { span }) => writeEscaped(line, span?.traceId ?? ""),
    span_id: (line, { span }) => writeEscaped(line, span?.spanId ?? ""),
    file: (line, { location }) => dim.write(line, location?.file ?? ""),
    line: (line, { location }) => dim.write(line, String(location?.line || "")),
    pid: (line) => writeEscaped(line, pid()),
    hostname: (line) => writeEscaped(line, hostname()),
    thread: (line, event) => writeEscaped(line, threadOf(event).name),
  };
}

/** The event's field, or else that of the innermost span which has it. A string gets no quotes. */
function fieldPart(key: string): Part {
  return (line, { fields }, spans) => {
    let value: Value | undefined = lookUp(fields, key);
    for (let i = spans.length - 1; i >= 0 && value === undefined; i--) value = lookUp(spans[i].fields, key);
    if (value !== undefined) writeEscaped(line, typeof value === "string" ? value : valueText(value));
  };
}

function padded(part: Part, { width, padsLeft }: Slot): Part {
  return (line, event, spans, phase) => {
    const from = line.length;
    part(line, event, spans, phase);
    const missing = width - charactersIn(line.bytes, line.start + from, line.end, width);
    if (missing <= 0) return;
    line.reserve(missing);
    const { bytes, end } = line;
    const at = padsLeft ? line.start + from : end;
    for (let i = end - 1; i >= at; i--) bytes[i + missing] = bytes[i];
    for (let i = 0; i < missing; i++) bytes[at + i] = SPACE;
    line.end += missing;
  };
}

/** Counts up to `most`. The codes of colours take no room, and logged text has none, since it is escaped. */
function charactersIn(bytes: Uint8Array, start: number, end: number, most: number): number {
  let count = 0;
  for (let i = start; i < end && count < most; i++) {
    if (bytes[i] === ESCAPE) while (i < end && bytes[i] !== END_OF_CODE) i++;
    else if ((bytes[i] & 0xc0) !== 0x80) count++;
  }
  return count;
}
