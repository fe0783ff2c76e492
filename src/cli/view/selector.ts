import type { Item } from "../../reader/index.js";
import type { Query } from "../../reader/matching.js";
import { type Replayed, SpanTracker } from "../../reader/span-tracker.js";
import { traceKeyOf } from "../../reader/traces.js";
import type { Flags } from "../command.js";
import type { Display } from "./printer.js";
import { createQuery, grepOf } from "./query.js";

/** How much text of undecided traces `--whole` holds, where it cannot read the log twice. */
const MOST_HELD = 8_000_000;

/** What is said of the items that the options could not be applied to. */
const NOTICES = {
  strays: ["line", "could not be understood, and passed unfiltered"],
  timeless: ["event", "had no time that could be read, and did not pass"],
  levelless: ["event", "had no level that could be read, and counted as info"],
} as const;

/** Shows the items that the options choose, and counts those that they could not be applied to. */
export class Selector {
  readonly takesWholeTraces: boolean;
  private readonly display: Display;
  private readonly query: Query;
  private readonly grep: RegExp | undefined;
  private tracker = new SpanTracker();
  private readonly needsEvents: boolean;
  private readonly needsTimes: boolean;
  private readonly needsLevels: boolean;
  private readonly unjudged = { strays: 0, timeless: 0, levelless: 0 };
  private reported = 0;
  /**
   * For `--whole`: the traces in which a line has passed, and the lines of the others, unless all have been surveyed.
   */
  private readonly chosen = new Set<string>();
  private held: Map<string, [Item, Replayed][]> | undefined = new Map();
  private heldSize = 0;

  constructor(flags: Flags, display: Display) {
    this.display = display;
    this.query = createQuery(flags);
    this.grep = grepOf(flags);
    this.takesWholeTraces = flags.whole === true;
    this.needsTimes = (flags.since ?? flags.until) !== undefined;
    this.needsLevels = flags.filter !== undefined || /\blevel\s*[!=<>]/.test(String(flags.where));
    this.needsEvents = this.needsTimes || (flags.filter ?? flags.where ?? flags.trace) !== undefined;
  }

  /** Finds the traces to take whole, in a first reading of all that will be offered. */
  async survey(batches: AsyncIterable<Item[]>): Promise<void> {
    for await (const items of batches) {
      for (const { logged, source } of items) {
        const line = logged && this.tracker.replay(logged, source);
        if (line && this.query(line)) this.chosen.add(traceKeyOf(line) ?? "");
      }
    }
    this.tracker = new SpanTracker();
    this.held = undefined;
  }

  /** `sender` keeps the spans of different connections apart. Only `--grep` can leave a stray out. */
  offer(item: Item, sender = ""): void {
    const { logged, source = "" } = item;
    if (logged) {
      const line = this.tracker.replay(logged, sender + source);
      if (this.needsTimes && Number.isNaN(logged.time)) this.unjudged.timeless++;
      if (this.needsLevels && !logged.hasLevel) this.unjudged.levelless++;
      const key = this.takesWholeTraces ? traceKeyOf(line) : undefined;
      if (key !== undefined) this.offerInTrace(key, item, line);
      else if (this.query(line)) this.display.show(item, line);
    } else if (this.grep?.test(item.text) !== false) {
      if (this.needsEvents && !this.display.countsStrays && item.text.trim() !== "") this.unjudged.strays++;
      this.display.show(item, undefined);
    }
  }

  /**
   * Says how many items the options could not be applied to. Until `isFinal`, it repeats that only for ten times as
   * many.
   */
  reportUnjudged({ isFinal }: { isFinal: boolean }): void {
    const total = Object.values(this.unjudged).reduce((a, b) => a + b);
    if (total <= this.reported * (isFinal ? 1 : 10)) return;
    this.reported = total;
    for (const [kind, [noun, rest]] of Object.entries(NOTICES)) {
      const count = this.unjudged[kind as keyof typeof NOTICES];
      if (count > 0) console.error(`tracing-config: ${count} ${noun}${count === 1 ? "" : "s"} ${rest}.`);
    }
  }

  private offerInTrace(key: string, item: Item, line: Replayed): void {
    const { held, chosen } = this;
    if (held && !chosen.has(key) && this.query(line)) {
      chosen.add(key);
      for (const earlier of this.release(key)) this.display.show(...earlier);
    }
    if (chosen.has(key)) {
      this.display.show(item, line);
    } else if (held) {
      const lines = held.get(key) ?? [];
      held.set(key, lines);
      lines.push([item, line]);
      this.heldSize += item.raw.length;
      if (this.heldSize <= MOST_HELD) return;
      for (const oldest of held.keys()) if (this.heldSize > MOST_HELD * 0.8) this.release(oldest);
    }
  }

  private release(key: string): [Item, Replayed][] {
    const lines = this.held?.get(key) ?? [];
    this.held?.delete(key);
    for (const [{ raw }] of lines) this.heldSize -= raw.length;
    return lines;
  }
}
