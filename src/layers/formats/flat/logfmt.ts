import type { Line } from "../../../core/line.js";
import type { Event, SpanPhase, SpanRecord, Value } from "../../../interop.js";
import type { Format, FormatOptions } from "../format.js";
import { writeString } from "../json/encoding.js";
import { Timestamps } from "../timestamps.js";
import { ErrorObjects, errorIndex, fieldsOf, textAt } from "./fields.js";
import { LineKeys } from "./keys.js";
import type { Layout } from "./layouts.js";

/** A value with one of these is quoted, with JSON's escapes. In a key, which cannot be quoted, each becomes `_`. */
const UNSAFE = /[\s="\\\0-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/;
const ALL_UNSAFE = new RegExp(UNSAFE, "g");

type Member = [key: string | undefined, value: Value | undefined];

/** `formatter = "logfmt"`: `key=value` pairs, with dotted keys for what is nested. */
export class LogfmtFormat implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans = false;
  private readonly layout: Layout;
  private readonly keys: LineKeys;
  private readonly timestamps: Timestamps;
  private readonly errors: ErrorObjects;

  constructor(layout: Layout, options: FormatOptions) {
    this.layout = layout;
    this.locatesEvents = options.file || options.line;
    this.keys = new LineKeys(layout, options);
    this.errors = new ErrorObjects(layout);
    this.timestamps = new Timestamps(options.timezone === "local");
  }

  write(line: Line, event: Event, spans: readonly SpanRecord[], phase?: SpanPhase): void {
    const { layout } = this;
    const { parts, constants } = this.keys;
    const fields = fieldsOf(event, spans, phase, layout);
    const errorAt = errorIndex(fields, layout);
    const error = errorAt < 0 ? undefined : this.errors.of(fields.values[errorAt]);
    const members: Member[] = [
      [parts.time, this.timestamps.text(event.time)],
      [parts.level, layout.levels[event.level - 1]],
      [parts.message, event.message ?? textAt(error, "message")],
      ...constants.shape.keys.map((key, i): Member => [key, constants.values[i]]),
      [parts.target, event.target],
      [parts.span, spans.at(-1)?.name],
      [parts.traceId, event.span?.traceId],
      [parts.spanId, event.span?.spanId],
      [parts.file, event.location?.file],
      [parts.line, event.location?.line],
      [parts.error, error],
    ];
    const used = new Set<string>();
    for (const [key, value] of members)
      if (key !== undefined && value !== undefined) writePairs(line, key, value, used);
    // Made safe, a field's key could be that of a part which this line lacks.
    for (const [key] of members) if (key !== undefined) used.add(key);
    for (const [i, key] of this.keys.namesFor(fields, errorAt).entries())
      if (key !== undefined) writePairs(line, key, fields.values[i], used);
    line.byte(0x0a);
  }
}

function writePairs(line: Line, key: string, value: Value, used: Set<string>): void {
  if (typeof value === "object" && value !== null) {
    const items = Array.isArray(value) ? value : value.values;
    for (const [i, item] of items.entries())
      writePairs(line, `${key}.${Array.isArray(value) ? i : value.shape.keys[i]}`, item, used);
    if (items.length === 0) writePairs(line, key, Array.isArray(value) ? "[]" : "{}", used);
    return;
  }
  let name = key.replace(ALL_UNSAFE, "_").toWellFormed() || "_";
  while (used.has(name)) name = `_${name}`;
  const text = String(value);
  line.text(`${line.length > 0 ? " " : ""}${name}=`);
  used.add(name);
  if (text === "" || UNSAFE.test(text)) writeString(line, text);
  else line.text(text);
}
