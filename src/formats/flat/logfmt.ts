import type { Line } from "../../core/line.js";
import type { Event, Shape, SpanData, SpanPhase, Value } from "../../interop.js";
import { EMPTY_SHAPE } from "../../values/shapes.js";
import { NUMBER_ROOM, type Piece, putNumber, writePiece } from "../bytes.js";
import { ByShape } from "../caches.js";
import { keyPieces } from "../fields.js";
import type { Format, FormatOptions } from "../format.js";
import { writeAscii, writeString } from "../json/encoding.js";
import { Timestamps } from "../timestamps.js";
import { ErrorObjects, fieldsOf, textAt } from "./fields.js";
import { LineKeys } from "./keys.js";
import type { Layout, Part } from "./layouts.js";
import { Plans } from "./plans.js";

/** A value with one of these is quoted, with JSON's escapes. In a key, which cannot be quoted, each becomes `_`. */
const UNSAFE = /[\s="\\\0-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/;
const ALL_UNSAFE = new RegExp(UNSAFE, "g");
/** The usual value, which needs neither quotes nor an encoder. */
const SHORT_WORD = /^[!#-<>-[\]-~]{1,64}$/;

const PARTS: Part[] = ["time", "level", "message", "target", "span", "traceId", "spanId", "file", "line", "error"];

type Scalar = Exclude<Value, object>;

/** A line's keys and values, with dotted keys for what is nested. */
class Pairs {
  shape: Shape = EMPTY_SHAPE;
  readonly values: Scalar[] = [];

  add(key: string | undefined, value: Value | undefined): void {
    if (key === undefined || value === undefined) return;
    if (typeof value !== "object" || value === null) {
      this.shape = this.shape.with(key);
      this.values.push(value);
      return;
    }
    const items = Array.isArray(value) ? value : value.values;
    for (const [i, item] of items.entries()) this.add(`${key}.${Array.isArray(value) ? i : value.shape.keys[i]}`, item);
    if (items.length === 0) this.add(key, Array.isArray(value) ? "[]" : "{}");
  }
}

/** `formatter = "logfmt"`: `key=value` pairs. */
export class LogfmtFormat implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans = false;
  private readonly layout: Layout;
  private readonly keys: LineKeys;
  private readonly plans: Plans<string>;
  private readonly timestamps: Timestamps;
  private readonly errors: ErrorObjects;
  private readonly pieceOf = keyPieces((text) => text);
  /** What goes before each value, by the index at which the fields start. */
  private readonly names = new ByShape((): Piece[][] => []);

  constructor(layout: Layout, options: FormatOptions) {
    this.layout = layout;
    this.locatesEvents = options.file || options.line;
    this.keys = new LineKeys(layout, options);
    this.plans = new Plans(layout, this.keys, (name) => name);
    this.errors = new ErrorObjects(layout);
    this.timestamps = new Timestamps(options.timezone === "local");
  }

  write(line: Line, event: Event, spans: readonly SpanData[], phase?: SpanPhase): void {
    const { layout } = this;
    const { parts, constants } = this.keys;
    const fields = fieldsOf(event, spans, phase, layout);
    const { keys, errorAt } = this.plans.for(fields);
    const error = errorAt < 0 ? undefined : this.errors.of(fields.values[errorAt]);
    const pairs = new Pairs();
    pairs.add(parts.time, this.timestamps.text(event.time));
    pairs.add(parts.level, layout.levels[event.level - 1]);
    pairs.add(parts.message, event.message ?? textAt(error, "message"));
    for (let i = 0; i < constants.values.length; i++) pairs.add(constants.shape.keys[i], constants.values[i]);
    pairs.add(parts.target, event.target);
    pairs.add(parts.span, spans.at(-1)?.name);
    pairs.add(parts.traceId, event.span?.traceId);
    pairs.add(parts.spanId, event.span?.spanId);
    pairs.add(parts.file, event.location?.file);
    pairs.add(parts.line, event.location?.line);
    pairs.add(parts.error, error);
    const firstField = pairs.values.length;
    for (let i = 0; i < keys.length; i++) pairs.add(keys[i], fields.values[i]);
    const known = this.names.get(pairs.shape);
    known[firstField] ??= this.namesFor(pairs.shape.keys, firstField);
    for (let i = 0; i < pairs.values.length; i++) {
      writePiece(line, known[firstField][i]);
      writeScalar(line, pairs.values[i]);
    }
    line.byte(0x0a);
  }

  private namesFor(keys: readonly string[], firstField: number): Piece[] {
    const { parts, constants } = this.keys;
    const used = new Set<string | undefined>();
    return keys.map((key, i) => {
      // Made safe, a field's key could be that of a part which this line lacks.
      if (i === firstField)
        for (const it of [...PARTS.map((part) => parts[part]), ...constants.shape.keys]) used.add(it);
      let name = key.replace(ALL_UNSAFE, "_").toWellFormed() || "_";
      while (used.has(name)) name = `_${name}`;
      used.add(name);
      return this.pieceOf(`${i > 0 ? " " : ""}${name}=`);
    });
  }
}

function writeScalar(line: Line, value: Scalar): void {
  if (typeof value === "number") {
    line.reserve(NUMBER_ROOM);
    line.end = putNumber(line, line.end, value);
    return;
  }
  const text = String(value);
  if (SHORT_WORD.test(text)) writeAscii(line, text);
  else if (text === "" || UNSAFE.test(text)) writeString(line, text);
  else line.text(text);
}
