// Values that were copied before the present configuration: before `init()`, before a reload, or in a guest.

import type { Entries, Limits, ValuePolicy } from "../interop.js";
import { cutAgain } from "./cuts.js";
import { toPlain } from "./index.js";
import { isUnconfigured, withLimits } from "./policy.js";
import { Snapshot } from "./snapshot.js";

let last: { earlier: ValuePolicy; now: ValuePolicy; lenient: ValuePolicy } | undefined;

/**
 * A snapshot for values that were copied under `earlier`. Limits that they already meet are lifted, so marks stay true.
 */
export function resnapshotter(earlier: ValuePolicy, now: ValuePolicy): Snapshot {
  if (last?.earlier !== earlier || last.now !== now) {
    const limits = { ...now.limits };
    for (const name of Object.keys(limits) as (keyof Limits)[]) {
      if (limits[name] >= earlier.limits[name]) limits[name] = Number.POSITIVE_INFINITY;
    }
    const lenient = withLimits(now, limits);
    if (isUnconfigured(earlier)) lenient.censorPatterns = (text) => cutAgain(now.censorPatterns(text));
    last = { earlier, now, lenient };
  }
  // Which of its strings were URLs, or were made by the objects themselves, is no longer known.
  return new Snapshot(last.lenient, isUnconfigured(earlier));
}

export function resnapshot(fields: Entries, earlier: ValuePolicy, now: ValuePolicy): Entries {
  return fields.values.length === 0 ? fields : resnapshotter(earlier, now).fields(toPlain(fields, Error.prototype));
}
