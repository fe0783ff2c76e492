// Lines for log back ends, with every field at the top level. A back end is data, in layouts.ts. fields.ts gathers an
// event's fields, keys.ts names them, and this file encodes them as JSON, or logfmt.ts as logfmt.

import type { Line } from "../../../core/line.js";
import type { Entries, Event, Shape, SpanPhase, SpanRecord } from "../../../interop.js";
import type { Format, FormatOptions } from "../format.js";
import { type Piece, piece } from "../json/bytes.js";
import { closeWith, keyText, Labels, membersPiece, writeMember, writePiece, writeValue } from "../json/encoding.js";
import { Openings } from "../json/openings.js";
import { Timestamps } from "../timestamps.js";
import { errorIndex, errorObject, fieldsOf, textAt } from "./fields.js";
import { LineKeys } from "./keys.js";
import type { Layout, Part } from "./layouts.js";

/** How the fields of one shape are written, as long as their values hold no surprise. */
interface Plan {
  readonly shape: Shape;
  /** Whether it has a field that may be the error. */
  readonly mayFail: boolean;
  /** The indexes of the fields whose names depend on their values. */
  readonly doubtful: number[];
  /** By the error's index and the set of unfit values: each field's `"key":`, if it is written. */
  readonly pieces: (Piece | undefined)[][];
  /** Keys are encoded for keeps only when a shape comes a second time. */
  isNew: boolean;
}

/** More than this are not worth remembering each outcome of. */
const MAX_DOUBTFUL = 4;

export class FlatFormat implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans = false;
  private readonly layout: Layout;
  private readonly keys: LineKeys;
  private readonly openings: Openings;
  private readonly constants: Piece | undefined;
  private readonly tracePrefix: string;
  private readonly messages: Labels | undefined;
  private readonly targets: Labels | undefined;
  private readonly spanNames: Labels | undefined;
  private readonly parts: Partial<Record<Part, Piece>> = {};
  private readonly plans = new WeakMap<Shape, Plan>();
  private lastPlan: Plan | undefined;

  constructor(layout: Layout, options: FormatOptions) {
    this.layout = layout;
    this.locatesEvents = options.file || options.line;
    this.keys = new LineKeys(layout, options);
    const { parts, constants } = this.keys;
    const labels = (key?: string): Labels | undefined => (key === undefined ? key : new Labels(keyText(key), ","));
    [this.messages, this.targets, this.spanNames] = [parts.message, parts.target, parts.span].map(labels);
    for (const [part, key] of Object.entries(parts))
      if (key !== undefined) this.parts[part as Part] = piece(keyText(key));
    this.constants = membersPiece(constants);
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

  write(line: Line, event: Event, spans: readonly SpanRecord[], phase?: SpanPhase): void {
    const { layout, parts } = this;
    const fields = fieldsOf(event, spans, phase, layout);
    const plan = this.lastPlan?.shape === fields.shape ? this.lastPlan : this.planFor(fields.shape);
    const errorAt = plan.mayFail ? errorIndex(fields, layout) : -1;
    const error = errorAt < 0 ? undefined : errorObject(fields.values[errorAt], layout);
    const message = event.message ?? textAt(error, "message") ?? (layout.needsMessage ? "" : undefined);
    this.openings.write(line, event.time, event.level);
    if (message !== undefined) this.messages?.write(line, message);
    if (this.constants) writePiece(line, this.constants);
    this.targets?.write(line, event.target);
    this.writeFields(line, fields, plan, errorAt);
    if (error) {
      const stack = parts.stack && textAt(error, "stack");
      if (parts.error) writeValue(line, error, parts.error);
      if (stack) writeValue(line, stack, parts.stack);
    }
    if (spans.length > 0) this.spanNames?.write(line, spans[spans.length - 1].name);
    if (event.span) this.writeIds(line, event.span);
    if (event.location) {
      if (parts.file) writeValue(line, event.location.file, parts.file);
      if (parts.line) writeValue(line, event.location.line, parts.line);
    }
    closeWith(line, 0x7d, 0x0a);
  }

  private writeIds(line: Line, span: SpanRecord): void {
    const { traceId, spanId, sampled } = this.parts;
    if (traceId) writeValue(line, this.tracePrefix + span.traceId, traceId);
    if (spanId) writeValue(line, span.spanId, spanId);
    if (sampled) writeValue(line, span.trace.sampled, sampled);
  }

  private writeFields(line: Line, fields: Entries, plan: Plan, errorAt: number): void {
    const { values } = fields;
    const { doubtful } = plan;
    let variant = errorAt + 1;
    for (let i = 0; i < doubtful.length; i++)
      variant = variant * 2 + Number(this.keys.fits(fields.shape.keys[doubtful[i]], values[doubtful[i]]));
    const pieces = plan.pieces[variant];
    if (pieces === undefined) {
      this.writeAndLearn(line, fields, plan, errorAt, variant);
      return;
    }
    for (let i = 0; i < values.length; i++) if (pieces[i] !== undefined) writeValue(line, values[i], pieces[i]);
  }

  private writeAndLearn(line: Line, fields: Entries, plan: Plan, errorAt: number, variant: number): void {
    const names = this.keys.namesFor(fields, errorAt);
    for (const [i, name] of names.entries()) if (name !== undefined) writeMember(line, name, fields.values[i]);
    if (!plan.isNew && plan.doubtful.length <= MAX_DOUBTFUL)
      plan.pieces[variant] = names.map((name) => (name === undefined ? name : piece(keyText(name))));
    plan.isNew = false;
  }

  private planFor(shape: Shape): Plan {
    const { keys } = shape;
    const plan = this.plans.get(shape) ?? {
      shape,
      mayFail: keys.includes("error") || keys.includes("err"),
      doubtful: keys.flatMap((key, i) => (this.keys.mustBeObject(key) ? i : [])),
      pieces: [],
      isNew: true,
    };
    if (plan.isNew && shape.shared) this.plans.set(shape, plan);
    this.lastPlan = plan;
    return plan;
  }
}
