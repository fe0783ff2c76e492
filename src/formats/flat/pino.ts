import type { Line } from "../../core/line.js";
import type { Event, EventTraits, SpanData, SpanPhase } from "../../interop.js";
import { FlatFormat } from "./index.js";
import type { Layout } from "./layouts.js";

/** Levels and keys may come from a guest, and so may be any. */
const MAX_VARIANTS = 64;

/**
 * `formatter = "pino"`. A line from `pinoLogger` has the level's own number, and that logger's `base` in place of ours.
 */
export class PinoFormat extends FlatFormat {
  private readonly variants = new Map<string, FlatFormat>();

  override write(line: Line, event: Event, spans: readonly SpanData[], phase?: SpanPhase): void {
    const pino = event.traits?.pino;
    if (pino === undefined) super.write(line, event, spans, phase);
    else this.variantFor(pino).write(line, event, spans, phase);
  }

  private variantFor({ level, baseKeys }: NonNullable<EventTraits["pino"]>): FlatFormat {
    const name = `${level} ${baseKeys}`;
    const known = this.variants.get(name);
    if (known) return known;
    const { keys, levels, constants } = this.layout;
    const others = <T>(members: Record<string, T>, keyOf: (member: [string, T]) => unknown): Record<string, T> =>
      Object.fromEntries(Object.entries(members).filter((it) => !baseKeys.includes(keyOf(it) as string)));
    const layout: Layout = {
      ...this.layout,
      keys: others(keys, ([, key]) => key),
      levels: levels.map((it) => level ?? it),
      constants: (appName) => others(constants?.(appName) ?? {}, ([key]) => key),
    };
    const variant = new FlatFormat(layout, this.options);
    if (this.variants.size >= MAX_VARIANTS) this.variants.clear();
    this.variants.set(name, variant);
    return variant;
  }
}
