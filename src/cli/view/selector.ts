import type { Item } from "../../reader/index.js";
import type { Flags } from "../command.js";
import type { Display } from "./printer.js";
import { createQuery, grepOf, type Query } from "./query.js";
import { SpanTracker } from "./span-tracker.js";

/** Shows the items that the options choose, and counts those that they could not be applied to. */
export class Selector {
  private readonly display: Display;
  private readonly query: Query;
  private readonly grep: RegExp | undefined;
  private readonly tracker = new SpanTracker();
  private readonly needsEvents: boolean;
  private readonly needsTimes: boolean;
  private strays = 0;
  private timeless = 0;
  private reported = 0;

  constructor(flags: Flags, display: Display) {
    this.display = display;
    this.query = createQuery(flags);
    this.grep = grepOf(flags);
    this.needsTimes = (flags.since ?? flags.until) !== undefined;
    this.needsEvents = this.needsTimes || (flags.filter ?? flags.where ?? flags.trace) !== undefined;
  }

  /** `sender` keeps the spans of different connections apart. Only `--grep` can leave a stray out. */
  offer(item: Item, sender = ""): void {
    const { logged, source = "" } = item;
    if (logged) {
      const replayed = this.tracker.replay(logged, sender + source);
      if (this.needsTimes && Number.isNaN(logged.time)) this.timeless++;
      if (this.query(replayed, logged)) this.display.show(item, replayed);
    } else if (this.grep?.test(item.text) !== false) {
      if (this.needsEvents && item.text.trim() !== "") this.strays++;
      this.display.show(item, undefined);
    }
  }

  /**
   * Says how many items the options could not be applied to. Until `isFinal`, it repeats that only for ten times as
   * many.
   */
  reportUnjudged({ isFinal }: { isFinal: boolean }): void {
    const { strays, timeless } = this;
    if (strays + timeless <= this.reported * (isFinal ? 1 : 10)) return;
    this.reported = strays + timeless;
    const say = (count: number, noun: string, rest: string): void => {
      if (count > 0) console.error(`tracing-config: ${count} ${noun}${count === 1 ? "" : "s"} ${rest}.`);
    };
    say(strays, "line", "could not be understood, and passed unfiltered");
    say(timeless, "event", "had no time that could be read, and did not pass");
  }
}
