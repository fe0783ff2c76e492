import { keyText } from "../../config/errors/index.js";
import type { CheckedConfig } from "../../config/schema/index.js";
import type { LayerConfig } from "../../config/schema/layer.js";
import { layerTypeOf, writerTypeOf } from "../types.js";

/** A copy without the layers and writers that only Node has, and the names of all that will have no effect. */
export function withoutNode(given: CheckedConfig): { config: CheckedConfig; skipped: string[] } {
  const writer = Object.fromEntries(
    Object.entries(given.writer).filter(([, it]) => !writerTypeOf(it).needsNode && !("module" in it)),
  );
  const works = (it: LayerConfig): boolean =>
    !layerTypeOf(it).needsNode &&
    !("module" in it) &&
    (it.writer === undefined || Object.hasOwn(writer, it.writer)) &&
    (it.layer === undefined || works(given.layer[it.layer]));
  const layer = Object.fromEntries(Object.entries(given.layer).filter(([, it]) => works(it)));
  const config = { ...given, layer, writer };
  const tables = (["layer", "writer"] as const).flatMap((kind) =>
    Object.keys(given[kind]).flatMap((name) => (Object.hasOwn(config[kind], name) ? [] : keyText([kind, name]))),
  );
  // Those that are on by default, such as `reload.watch`, were not asked for.
  const keys = Object.entries({
    http: given.http,
    opentelemetry: given.opentelemetry,
    "capture.console": given.capture.console,
    "capture.warnings": given.capture.warnings,
    "reload.signal": given.reload.signal,
    "shutdown.signals": given.shutdown.signals,
    ...Object.fromEntries(
      Object.entries(given.filter).map(([name, it]) => [keyText(["filter", name, "lines"]), it.lines[0]]),
    ),
  });
  return { config, skipped: [...tables, ...keys.flatMap(([key, isSet]) => (isSet ? key : []))] };
}
