// What `enabled = false`, or the choice of a profile, leaves out.

import { type Table, tablesIn } from "../document.js";
import type { CheckedConfig } from "../schema/index.js";
import { SIFTED } from "../schema/layer.js";
import { flag } from "../schema/values.js";
import type { Types } from "../table-type.js";

/** Names of tables. The filters stay in the configuration, for `setFilter`. */
export type LeftOut = Record<"layer" | "writer" | "filter", Set<string>>;

/**
 * Takes the disabled layers out of `config`, with those that have no use without them, and each writer that only they
 * or the layers of other profiles use. `versions` are the typed document and its profiles. The tables may have
 * problems.
 */
export function leaveOutUnused(config: CheckedConfig, versions: Table[], types: Types): LeftOut {
  const layers = tablesIn(config.layer);
  const isOff = ({ enabled }: Table): boolean => enabled !== undefined && flag().safeParse(enabled).data === false;
  const layer = new Set([...layers].filter(([, it]) => isOff(it)).map(([name]) => name));
  for (const gone of layer) {
    for (const [name, it] of layers) {
      const feeders = [...layers].filter(([, other]) => other.layer === name).map(([key]) => key);
      const isOrphan = it.writer === SIFTED && feeders.length > 0 && feeders.every((key) => layer.has(key));
      if (it.layer === gone || isOrphan) layer.add(name);
    }
  }
  const everyLayer = [...layers.values(), ...versions.flatMap((it) => [...tablesIn(it.layer).values()])];
  const idle = (kind: string): Set<string> => {
    const names = new Set(everyLayer.map((it) => it[kind]).filter((it) => typeof it === "string"));
    for (const [name, it] of layers) if (!layer.has(name)) names.delete(it[kind] as string);
    return names;
  };
  const writer = idle("writer");
  for (const name of writer) delete config.writer[name];
  for (const name of layer) {
    const { type } = config.layer[name];
    if (types.layer.get(type)?.isOnByDefault) config.layer[name] = { type, enabled: false };
    else delete config.layer[name];
  }
  return { layer, writer, filter: idle("filter") };
}
