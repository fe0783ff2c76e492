import { layerKeys } from "../config/schema/layer.js";
import { table, typeKey } from "../config/schema/table.js";
import { levelName } from "../core/levels.js";
import type { Layer } from "../core/stages.js";
import { UserCode } from "../core/user-code.js";
import { type Entries, type Event, SOURCE, type SpanData, type SpanPhase } from "../interop.js";
import type { EventView, FieldValues, SpanView, Layer as UserLayer } from "../types.js";
import { isError, toPlain, valueAt } from "../values/index.js";
import { toError } from "../values/to-error.js";
import { layerType } from "./index.js";

const customTable = table(() => ({
  type: typeKey("custom", "The layer of this name in init({ layers })."),
  ...layerKeys(),
}));

export default layerType({
  table: customTable,
  isOnByDefault: true,
  check({ enabled }, { name, app, complain }) {
    if (enabled === false || !app.customs || Object.hasOwn(app.customs.layer, name)) return;
    const fix = `Pass init({ layers: { ${JSON.stringify(name)}: { onEvent(event) { … } } } }).`;
    complain(["type"], `the program gave no such custom layer. ${fix}`);
  },
  build({ enabled }, { takeCustom }) {
    const layer = takeCustom();
    return enabled === false ? undefined : layer;
  },
});

/** Shows a layer of the program's own its read-only views. One of these serves it across reloads. */
export class CustomLayer implements Layer {
  readonly locatesEvents = false;
  readonly locatesSpans = false;
  readonly code: UserCode;
  private readonly layer: UserLayer;
  private readonly views = new WeakMap<SpanData, SpanView>();
  private readonly started = new WeakSet<SpanData>();
  private readonly ended = new WeakSet<SpanData>();

  constructor(name: string, layer: UserLayer) {
    this.layer = layer;
    this.code = new UserCode(`layer "${name}"`, [layer.onEvent, layer.onSpanStart, layer.onSpanEnd]);
  }

  onEvent(event: Event, spans: readonly SpanData[]): void {
    if (this.code.running || !this.layer.onEvent) return;
    const view: EventView = {
      time: event.time,
      level: levelName(event.level),
      target: event.target,
      message: event.message?.toWellFormed(),
      fields: toPlain(event.fields),
      error: errorOf(event.fields),
      span: this.viewOf(spans),
      isUncaught: event.traits?.isUncaught === true,
    };
    this.code.call(() => this.layer.onEvent?.(seal(view, [event, spans])));
  }

  onSpan(phase: SpanPhase, spans: readonly SpanData[]): void {
    if (this.code.running || (phase !== "new" && phase !== "close")) return;
    const span = spans[spans.length - 1];
    // A span that came into sight through a change of filter starts late, so that starts and ends always pair up.
    if (!this.started.has(span)) {
      this.started.add(span);
      const view = this.viewOf(spans) as SpanView;
      this.code.call(() => this.layer.onSpanStart?.(view));
    }
    if (phase === "close") this.onHiddenClose(span);
  }

  onHiddenClose(span: SpanData): void {
    if (!this.started.has(span)) return;
    this.ended.add(span);
    this.code.call(() => this.layer.onSpanEnd?.(this.views.get(span) as SpanView));
  }

  flush(): boolean {
    return this.code.running || this.code.call(() => this.layer.flush?.());
  }

  close(): void {
    this.code.call(() => this.layer.close?.());
  }

  private viewOf(spans: readonly SpanData[]): SpanView | undefined {
    let view: SpanView | undefined;
    for (const [i, span] of spans.entries()) {
      view = this.views.get(span) ?? seal(this.createView(span, view), spans.slice(0, i + 1));
      this.views.set(span, view);
    }
    return view;
  }

  private createView(span: SpanData, parent: SpanView | undefined): SpanView {
    const { ended } = this;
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
        return ended.has(span) ? span.duration : undefined;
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
