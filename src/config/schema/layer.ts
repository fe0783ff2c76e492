// What `[layer.NAME]` has whatever its type.

import { optional, preset } from "./table.js";
import { flag, text } from "./values.js";

export type LayerConfig = {
  type: string;
  enabled?: boolean | undefined;
  /** These three name other tables. A layer that names a `layer` wraps it, and that one gets events from it alone. */
  filter?: string | undefined;
  writer?: string | undefined;
  layer?: string | undefined;
};

/** The `writer` of a layer that is given one by the layer that wraps it. */
export const SIFTED = "${sl:sifted}";

export const layerKeys = () => ({
  filter: optional(
    text(),
    'What events must pass after root: a level, "<LEVEL" for those less severe, or the name of a filter. Default: none.',
  ),
  enabled: optional(
    flag(),
    "Turning it off leaves out the layer, a writer that only it uses, and a layer that only feeds it.",
    true,
  ),
});

export const writerKey = () =>
  preset(text(), "stdout", "Where the lines go: stdout, stderr, a writer's name or its table.");

/** The layers that get their events from a filter, and not from another layer. */
export function outerLayers(layers: Record<string, LayerConfig>): [string, LayerConfig][] {
  const wrapped = new Set(Object.values(layers).map(({ layer }) => layer));
  return Object.entries(layers).filter(([name, { writer }]) => !wrapped.has(name) && writer !== SIFTED);
}
