// Lines for log back ends, with every field at the top level. A back end is data, in layouts.ts. fields.ts gathers an
// event's fields, keys.ts names them, plans.ts remembers those names, and this file encodes them as JSON, or
// logfmt.ts as logfmt.

import type { Line } from "../../core/line.js";
import { spanIdOf, traceIdOf } from "../../core/span/passive.js";
import type { Repeat } from "../../core/stages.js";
import type { Entries, Event, SpanData, SpanPhase } from "../../interop.js";
import { type Piece, piece, writePiece } from "../bytes.js";
import { type Labels, SpanCache } from "../caches.js";
import { type Keys, keyPieces, writeFields } from "../fields.js";
import type { Format, FormatOptions } from "../format.js";
import { closeWith, JSON_SYNTAX, keyText, labelsUnder, membersPiece, writeId, writeValue } from "../json/encoding.js";
import { Openings } from "../openings.js";
import { fill, suits, type Template, Templates } from "../templates.js";
import { Timestamps } from "../timestamps.js";
import { ErrorObjects, fieldsOf, isAccessLine, prefixOf, textAt } from "./fields.js";
import { LineKeys } from "./keys.js";
import type { Layout, Part } from "./layouts.js";
import { Plans } from "./plans.js";

export class FlatFormat implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans = false;
  private readonly layout: Layout;
  private readonly plans: Plans<Piece>;
  private readonly errors: ErrorObjects;
  private readonly openings: Openings;
  private readonly constants: Piece | undefined;
  private readonly tracePrefix: string;
  private readonly targets: Labels | undefined;
  private readonly spanNames: Labels | undefined;
  private readonly parts: Partial<Record<Part, Piece>> = {};
  private readonly bodies = new Templates(JSON_SYNTAX, this.writeBody.bind(this));
  private readonly spans = new SpanCache((line, spans, current) => this.writeSpan(line, spans, current));

  constructor(layout: Layout, options: FormatOptions) {
    this.layout = layout;
    this.locatesEvents = options.file || options.line;
    const keys = new LineKeys(layout, options);
    const { parts, constants } = keys;
    this.plans = new Plans(layout, keys, keyPieces(keyText));
    this.errors = new ErrorObjects(layout);
    const labels = (key?: string): Labels | undefined => (key === undefined ? key : labelsUnder(key));
    [this.targets, this.spanNames] = [parts.target, parts.span].map(labels);
    for (const [part, key] of Object.entries(parts))
      if (key !== undefined) this.parts[part as Part] = piece(keyText(key));
    this.constants = constants.values.length > 0 ? membersPiece(constants) : undefined;
    this.tracePrefix = layout.tracePrefix?.() ?? "";
    const timestamps = new Timestamps(options.timezone === "local");
    this.openings = new Openings((time, level) => {
      const member = (key: string | undefined, value: unknown): string =>
        key === undefined ? "" : `${keyText(key)}${JSON.stringify(value)},`;
      const severity = member(parts.level, layout.levels[level - 1]);
      const stamp = member(parts.time, layout.epoch ? time : timestamps.text(time));
      if (layout.epoch) return [`{${severity}${stamp}`, stamp && time >= 1000 ? (severity + stamp).length - 3 : 0];
      return [`{${stamp}${severity}`, stamp ? stamp.lastIndexOf(".") + 2 : 0];
    });
  }

  write(line: Line, event: Event, spans: readonly SpanData[], phase?: SpanPhase): void {
    const { layout, parts } = this;
    const fields = fieldsOf(event, spans, phase, layout);
    const { keys, errorAt } = this.plans.for(fields);
    const error = errorAt < 0 ? undefined : this.errors.of(fields.values[errorAt]);
    const message = event.message ?? textAt(error, "message") ?? (layout.needsMessage ? "" : undefined);
    this.openings.write(line, event.time, event.level);
    this.bodies.write(line, message, event.target, fields, keys);
    if (error) {
      const stack = parts.stack && textAt(error, "stack");
      if (parts.error) writeValue(line, error, parts.error);
      if (stack) writeValue(line, stack, parts.stack);
    }
    this.finish(line, spans, event.span, event.location);
  }

  templateFor(event: Event, bound: Entries, spans: readonly SpanData[]): Template | undefined {
    const prefix = prefixOf(bound, spans);
    if (prefix === undefined || isAccessLine(event, this.layout)) return undefined;
    const fields = fieldsOf(event, spans, undefined, this.layout);
    const plan = this.plans.forAnyValues(fields);
    return plan && this.bodies.lastUsed(event.message, event.target, fields, prefix, plan.keys);
  }

  writeRepeat(line: Line, repeat: Repeat, spans: readonly SpanData[], template: Template): boolean {
    const prefix = prefixOf(repeat.bound, spans);
    if (prefix === undefined || !suits(template, prefix)) return false;
    this.openings.write(line, repeat.time, repeat.level);
    fill(line, template, prefix, repeat.values);
    this.finish(line, spans, repeat.span, undefined);
    return true;
  }

  private finish(line: Line, spans: readonly SpanData[], span: Event["span"], location: Event["location"]): void {
    if (span !== undefined) this.spans.write(line, spans, span);
    if (location) {
      const { parts } = this;
      if (parts.file) writeValue(line, location.file, parts.file);
      if (parts.line) writeValue(line, location.line, parts.line);
    }
    closeWith(line, 0x7d, 0x0a);
  }

  private writeBody(line: Line, message: string | undefined, target: string, fields: Entries, keys: Keys): void {
    if (message !== undefined && this.parts.message) writeValue(line, message, this.parts.message);
    if (this.constants) writePiece(line, this.constants);
    this.targets?.write(line, target);
    writeFields(line, fields, keys, JSON_SYNTAX);
  }

  private writeSpan(line: Line, spans: readonly SpanData[], span: SpanData): void {
    if (spans.length > 0) this.spanNames?.write(line, spans[spans.length - 1].name);
    const { traceId, spanId, sampled } = this.parts;
    if (traceId) writeId(line, this.tracePrefix ? this.tracePrefix + span.traceId : traceIdOf(span), traceId);
    if (spanId) writeId(line, spanIdOf(span), spanId);
    if (sampled) writeValue(line, span.trace.sampled, sampled);
  }
}
