// `[opentelemetry]`: we are the tracer provider (tracer.ts, span.ts), the context manager (context.ts) and the
// propagator (propagator.ts) behind the program's own @opentelemetry/api. This file registers them, and stands back for
// an SDK. instrumentations.ts starts the packages that the table lists.

import type { App } from "../config/app.js";
import type { CheckedConfig } from "../config/schema/index.js";
import { API_PACKAGE } from "../config/schema/opentelemetry.js";
import { root } from "../core/root.js";
import { SUPPRESSED } from "../interop.js";
import { quietly } from "../util/index.js";
import { wrapMethod } from "../util/wrap-method.js";
import { ContextManager } from "./context.js";
import { instrumentationHooks } from "./instrumentations.js";
import type { Api } from "./propagator.js";
import { baggageHeader, Propagator, traceparentOf } from "./propagator.js";
import { TracerProvider } from "./tracer.js";

/**
 * By name, each function starts something and gives the function that stops it. It loads their code, and so may throw.
 */
export function hooksFor(config: CheckedConfig, app: App): Record<string, () => () => void> {
  const api = (app.opentelemetry ?? quietly(() => (app.code?.own ?? app.code)?.load(API_PACKAGE))) as Api | undefined;
  // Only a test gets this far without it.
  if (!api) return {};
  if (typeof api.trace?.setGlobalTracerProvider !== "function")
    throw new TypeError(`the option opentelemetry takes the module ${API_PACKAGE}`);
  return { opentelemetry: () => register(api), ...(!app.outputsUnused && instrumentationHooks(api, config, app)) };
}

function register(api: Api): () => void {
  const provider = new TracerProvider(api);
  /** Where an SDK keeps the context, our spans and lines join its active span. */
  const joinSdk = (): string | undefined => {
    const context = api.context.active();
    const active = context.getValue(SUPPRESSED) ? undefined : api.trace.getSpanContext(context);
    return active && traceparentOf(active);
  };
  const undos = [
    takeSlot(api.trace, "setGlobalTracerProvider", provider, () => provider.standBack()),
    takeSlot(api.context, "setGlobalContextManager", new ContextManager(api), () => {
      root.traceContext ??= joinSdk;
    }),
    takeSlot(api.propagation, "setGlobalPropagator", new Propagator(api), () => {}),
  ];
  root.baggage = () => baggageHeader(api, api.context.active());
  return () => {
    for (const undo of undos) undo();
    root.baggage = undefined;
    if (root.traceContext === joinSdk) root.traceContext = undefined;
  };
}

/**
 * The API takes one of each kind, and refuses a second. So ours leaves its place, and calls `onLost`, when another
 * comes.
 */
function takeSlot(holder: { disable(): void }, setter: string, ours: object, onLost: () => void): () => void {
  let isOurs = Reflect.get(holder, setter).call(holder, ours) === true;
  const leave = (): void => {
    if (isOurs) holder.disable();
    isOurs = false;
    onLost();
  };
  if (!isOurs) onLost();
  const unwrap = wrapMethod(
    holder,
    setter,
    (base) =>
      function (...args) {
        leave();
        return base[setter].apply(this, args);
      },
  );
  return () => {
    unwrap();
    leave();
  };
}
