import { LEVEL_LABELS } from "../core/levels.js";
import { eventName } from "../formats/format.js";
import { valueText } from "../formats/text/values.js";
import type { Event, SpanData } from "../interop.js";
import { valueAt } from "../values/index.js";
import type { Sifter } from "./line-layer.js";

const MISSING = "none";

const META: Record<string, (event: Event) => string> = {
  "meta:level": (event) => LEVEL_LABELS[event.level],
  "meta:name": eventName,
  "meta:target": (event) => event.target,
  "meta:module_path": (event) => event.target,
  "meta:file": (event) => event.location?.file ?? MISSING,
  "meta:line": (event) => String(event.location?.line ?? MISSING),
};

/** `keys` are span fields, or `meta:` and a part of the event. `toKey` turns their values into the writer's key. */
export function createSifter(keys: readonly string[], toKey: (values: string[]) => string): Sifter {
  return {
    locatesEvents: keys.some((key) => /^meta:(?:name|file|line)$/.test(key)),
    fileKeyOf: (event, spans) =>
      toKey(keys.map((key) => (Object.hasOwn(META, key) ? META[key](event) : field(key, spans)))),
  };
}

function field(key: string, spans: readonly SpanData[]): string {
  for (let i = spans.length - 1; i >= 0; i--) {
    const value = valueAt(spans[i].fields, key);
    if (value !== undefined) return typeof value === "string" ? value : valueText(value);
  }
  return MISSING;
}
