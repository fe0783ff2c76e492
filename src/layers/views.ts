import { levelName } from "../core/levels.js";
import { threadOf } from "../formats/format.js";
import { type Entries, type Event, SOURCE, type SpanData } from "../interop.js";
import type { EventView, FieldValues, SpanView } from "../types.js";
import { isError, toPlain, valueAt } from "../values/index.js";
import { toError } from "../values/to-error.js";

/** Makes the read-only views that users' code gets of events and spans. A span has the same one throughout. */
export class Views {
  private readonly views = new WeakMap<SpanData, SpanView>();

  private readonly hasEnded: (span: SpanData) => boolean;

  /** `hasEnded` says whether a span's view is to show a duration. */
  constructor(hasEnded = (span: SpanData): boolean => span.ended) {
    this.hasEnded = hasEnded;
  }

  /** Another layer may have asked for the location, so it is shown only if this one `locates`. */
  ofEvent(event: Event, spans: readonly SpanData[], locates: boolean): EventView {
    const view: EventView = {
      time: event.time,
      level: levelName(event.level),
      target: event.target,
      message: event.message?.toWellFormed(),
      fields: toPlain(event.fields),
      error: errorOf(event.fields),
      span: this.ofSpans(spans),
      isUncaught: event.traits?.isUncaught === true,
      thread: Object.freeze({ ...threadOf(event) }),
      ...(locates && { file: event.location?.file, line: event.location?.line }),
    };
    return seal(view, [event, spans]);
  }

  /** The view of the last of them. */
  ofSpans(spans: readonly SpanData[]): SpanView | undefined {
    let view: SpanView | undefined;
    for (const [i, span] of spans.entries()) {
      view = this.views.get(span) ?? seal(this.createView(span, view), spans.slice(0, i + 1));
      this.views.set(span, view);
    }
    return view;
  }

  private createView(span: SpanData, parent: SpanView | undefined): SpanView {
    const { hasEnded } = this;
    let source: Entries | undefined;
    let fields: FieldValues;
    return {
      startTime: span.startTime,
      level: levelName(span.level),
      target: span.target,
      name: span.name,
      get fields(): FieldValues {
        if (source !== span.fields) [source, fields] = [span.fields, toPlain(span.fields)];
        return fields;
      },
      parent,
      traceId: span.traceId,
      spanId: span.spanId,
      get durationMs(): number | undefined {
        return hasEnded(span) ? span.duration : undefined;
      },
    };
  }
}

function seal<View extends object>(view: View, source: unknown): View {
  return Object.freeze(Object.defineProperty(view, SOURCE, { value: source }));
}

function errorOf(fields: Entries): Error | undefined {
  const error = [valueAt(fields, "error"), ...fields.values].find(isError);
  return error && toError(error);
}
