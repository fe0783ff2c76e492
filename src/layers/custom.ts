import type { App } from "../config/app.js";
import { checkCode, fromModule, moduleKeys, warnOfIdleOptions } from "../config/modules.js";
import { layerKeys } from "../config/schema/layer.js";
import { optional, table, typeKey } from "../config/schema/table.js";
import { flag } from "../config/schema/values.js";
import type { Layer } from "../core/stages.js";
import { UserCode } from "../core/user-code.js";
import type { Event, SpanData, SpanPhase } from "../interop.js";
import type { SpanView, Layer as UserLayer } from "../types.js";
import { layerType } from "./index.js";
import { Views } from "./views.js";

export const LAYER_METHODS = ["onEvent", "onSpanStart", "onSpanEnd", "flush", "close"] as const;

export const isLayer = (layer: UserLayer): boolean => LAYER_METHODS.some((it) => typeof layer[it] === "function");

const customTable = table(() => ({
  type: typeKey(
    "custom",
    "The layer of this name in init({ layers }), or else a module's. Default: this, beside module alone.",
  ),
  ...layerKeys(),
  ...moduleKeys("a layer"),
  locates: optional(flag(), "Give each event its file and line, at the cost of a stack capture.", false),
}));

const isGiven = (name: string, { customs }: App): boolean => Object.hasOwn(customs?.layer ?? {}, name);

export default layerType({
  table: customTable,
  isOnByDefault: true,
  check({ enabled, module }, scope) {
    const { name, app, complain } = scope;
    if (enabled === false || isGiven(name, app)) return;
    const fix = `Pass init({ layers: { ${JSON.stringify(name)}: { onEvent(event) { … } } } }), or name a module.`;
    if (module !== undefined) checkCode(module, ["module"], scope);
    else if (app.customs) complain(["type"], `the program gave no such custom layer. ${fix}`);
  },
  warn: warnOfIdleOptions,
  describe: ({ module }) => ({ notes: [module] }),
  load(keys, name, app) {
    if (isGiven(name, app)) return undefined;
    return new CustomLayer(name, fromModule(keys, app, `an object with any of ${LAYER_METHODS.join(", ")}`, isLayer));
  },
  build({ enabled, locates = false }, { takeCustom }) {
    const layer = takeCustom() as CustomLayer | undefined;
    if (layer) layer.locatesEvents = locates;
    return enabled === false ? undefined : layer;
  },
});

/** Shows a layer of the user's its read-only views. One of these serves it across reloads. */
export class CustomLayer implements Layer {
  locatesEvents = false;
  readonly locatesSpans = false;
  readonly code: UserCode;
  private readonly layer: UserLayer;
  private readonly views = new Views((span) => this.ended.has(span));
  private readonly started = new WeakMap<SpanData, SpanView>();
  private readonly ended = new WeakSet<SpanData>();

  constructor(name: string, layer: UserLayer) {
    this.layer = layer;
    this.code = new UserCode(`layer "${name}"`, [layer.onEvent, layer.onSpanStart, layer.onSpanEnd]);
  }

  onEvent(event: Event, spans: readonly SpanData[]): void {
    if (this.code.running || !this.layer.onEvent) return;
    this.code.call(() => this.layer.onEvent?.(this.views.ofEvent(event, spans, this.locatesEvents)));
  }

  onSpan(phase: SpanPhase, spans: readonly SpanData[]): void {
    if (this.code.running || (phase !== "new" && phase !== "close")) return;
    const span = spans[spans.length - 1];
    // A span that came into sight through a change of filter starts late, so that starts and ends always pair up.
    if (!this.started.has(span)) {
      const view = this.views.ofSpans(spans) as SpanView;
      this.started.set(span, view);
      this.code.call(() => this.layer.onSpanStart?.(view));
    }
    if (phase === "close") this.onHiddenClose(span);
  }

  onHiddenClose(span: SpanData): void {
    if (!this.started.has(span)) return;
    this.ended.add(span);
    this.code.call(() => this.layer.onSpanEnd?.(this.started.get(span) as SpanView));
  }

  flush(): boolean {
    return this.code.running || this.code.call(() => this.layer.flush?.());
  }

  close(): void {
    this.code.call(() => this.layer.close?.());
  }
}
