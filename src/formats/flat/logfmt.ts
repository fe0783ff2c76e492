import * as platform from "#platform";
import type { Line } from "../../core/line.js";
import type { IdWords } from "../../core/span/ids.js";
import { spanIdOf, traceIdOf } from "../../core/span/passive.js";
import type { Entries, Event, SpanData, SpanPhase, Value } from "../../interop.js";
import { entries } from "../../values/index.js";
import {
  appendPiece,
  asciiSet,
  CHARACTER_ROOM,
  NUMBER_ROOM,
  type Piece,
  piece,
  pieceOf,
  putId,
  putIfAllIn,
  putNumber,
  putPiece,
  putString,
  SPACE,
  writePiece,
} from "../bytes.js";
import type { Format, FormatOptions } from "../format.js";
import { parentIdOf, threadOf } from "../format.js";
import { escapeJson, NEWLINE } from "../json/encoding.js";
import { Planner, type Syntax } from "../plan.js";
import { Timestamps } from "../timestamps.js";
import { textAt } from "./errors.js";
import { FlatFields, type Names } from "./fields.js";
import { LineKeys } from "./keys.js";
import type { Layout, Part } from "./layouts.js";

/** A value with one of these is quoted, with JSON's escapes. In a key, which cannot be quoted, each becomes `_`. */
const UNSAFE = /[\s="\\\0-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/;
const ALL_UNSAFE = new RegExp(UNSAFE, "g");
const SAFE_ASCII = asciiSet((character) => !UNSAFE.test(character));

const SYNTAX: Syntax = { key: (name) => piece(`${name}=`), append: appendValue };

/** `formatter = "logfmt"`: `key=value` pairs, with dotted keys for what is nested. Each has a space after it. */
export class LogfmtFormat implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans = false;
  private readonly keys: LineKeys;
  private readonly fields: FlatFields;
  /** Writes the error and the fields of a line on which any is nested, once they are flattened. */
  private readonly flattened: Planner;
  /** The keys of the parts that are written. */
  private readonly parts: Partial<Record<Part, Piece>>;
  private readonly levels: readonly Value[];
  private readonly times: Timestamps | undefined;
  private readonly constants: Piece;

  constructor(layout: Layout, options: FormatOptions) {
    this.locatesEvents = options.file || options.line;
    this.levels = layout.levels;
    const keys = new LineKeys(layout, options);
    this.keys = keys;
    const used = new Set<string>();
    const parts = keys.mapParts((key, part) => (part === "error" ? key : safeName(key, used)));
    this.parts = keys.mapParts((_, part) => SYNTAX.key(parts[part] as string));
    const quote = UNSAFE.test(options.time_format ?? "") ? '"' : "";
    this.times = parts.time === undefined ? undefined : new Timestamps(options, `${parts.time}=${quote}`, `${quote} `);
    const constants = flatten(keys.constants.shape.keys, keys.constants.values);
    const constantKeys = constants.shape.keys.map((key) => SYNTAX.key(safeName(key, used)));
    this.constants = pieceOf((line) => {
      for (const [i, key] of constantKeys.entries()) writePair(line, constants.values[i], key);
    });
    const respell = (names: Names): Names => {
      const taken = new Set(used);
      return names.map((name) => (name === undefined ? name : safeName(name, taken)));
    };
    this.fields = new FlatFields(layout, keys, SYNTAX, respell);
    this.flattened = new Planner(SYNTAX, { names: respell });
  }

  write(line: Line, event: Event, spans: readonly SpanData[], phase?: SpanPhase): void {
    const { parts } = this;
    const { span, location } = event;
    const { fields, error } = this.fields.of(event, spans, phase);
    const message = event.message ?? textAt(error, "message");
    const start = line.length;
    if (this.times !== undefined) this.times.write(line, event.time);
    if (parts.level) writePair(line, this.levels[event.level - 1], parts.level);
    if (parts.message && message !== undefined) writePair(line, message, parts.message);
    writePiece(line, this.constants);
    if (parts.threadName) writePair(line, threadOf(event).name, parts.threadName);
    if (parts.threadId) writePair(line, threadOf(event).id, parts.threadId);
    if (parts.target) writePair(line, event.target, parts.target);
    if (parts.span && spans.length > 0) writePair(line, spans[spans.length - 1].name, parts.span);
    if (span !== undefined) {
      if (parts.traceId) writeId(line, traceIdOf(span), parts.traceId);
      if (parts.spanId) writeId(line, spanIdOf(span), parts.spanId);
      const parent = parentIdOf(spans, phase);
      if (parent && parts.spanId && parts.parentId) writeId(line, parent, parts.parentId);
    }
    if (location !== undefined) {
      if (parts.file) writePair(line, location.file, parts.file);
      if (parts.line) writePair(line, location.line, parts.line);
    }
    if (error === undefined && !fields.values.some(isNested)) {
      this.fields.planner.write(line, fields);
    } else {
      const names = [error && this.keys.parts.error, ...this.keys.namesFor(fields.shape.keys)];
      this.flattened.write(line, flatten(names, [error ?? null, ...fields.values]));
    }
    if (line.length > start) line.end--;
    line.byte(NEWLINE);
  }
}

function isNested(value: Value): value is Value[] | Entries {
  return typeof value === "object" && value !== null;
}

function flatten(names: Names, values: readonly Value[]): Entries {
  const keys: string[] = [];
  const scalars: Value[] = [];
  const add = (key: string, value: Value): void => {
    const items = !isNested(value) ? [] : Array.isArray(value) ? value : value.values;
    for (const [i, item] of items.entries())
      add(`${key}.${Array.isArray(value) ? i : (value as Entries).shape.keys[i]}`, item);
    if (items.length > 0) return;
    keys.push(key);
    scalars.push(!isNested(value) ? value : Array.isArray(value) ? "[]" : "{}");
  };
  for (const [i, name] of names.entries()) if (name !== undefined) add(name, values[i]);
  return entries(keys, scalars);
}

/** A name that needs no quotes and is not among `used`, to which it is added. */
function safeName(key: string, used: Set<string>): string {
  let name = key.replace(ALL_UNSAFE, "_").toWellFormed() || "_";
  while (used.has(name)) name = `_${name}`;
  used.add(name);
  return name;
}

function writePair(line: Line, value: Value, key: Piece): void {
  line.end = appendValue(line, appendPiece(line, line.end, key), value);
}

/** The value is not nested. */
function appendValue(line: Line, start: number, value: Value): number {
  const text = typeof value === "number" ? "" : String(value);
  const at = line.reserveAt(start, text.length * CHARACTER_ROOM + NUMBER_ROOM + 1);
  let end = typeof value === "number" ? putNumber(line, at, value) : putIfAllIn(line.bytes, at, text, SAFE_ASCII);
  if (end <= at) {
    const isQuoted = text === "" || UNSAFE.test(text);
    end = isQuoted ? putString(line, at, text, escapeJson) : at + platform.writeUtf8(line.bytes, at, text);
  }
  line.bytes[end] = SPACE;
  return end + 1;
}

function writeId(line: Line, id: IdWords | string, key: Piece): void {
  if (typeof id === "string") {
    writePair(line, id, key);
    return;
  }
  line.reserve(key.room + id.length * 8);
  line.end = putId(line.view, putPiece(line.view, line.end, key), id);
  line.byte(SPACE);
}
