// Values that were read before the present configuration: before `init()`, before a reload, or in a guest.

import { type Entries, toPlain } from "./index.js";
import { type Limits, Policy } from "./rules.js";
import { Reader } from "./snapshot.js";

let last: { earlier: Policy; now: Policy; lenient: Policy } | undefined;

/** A reader for values that were read under `earlier`. Limits that they already meet are lifted, so marks stay true. */
export function rereader(earlier: Policy, now: Policy): Reader {
  if (last?.earlier !== earlier || last.now !== now) {
    const limits = { ...now.limits };
    for (const name of Object.keys(limits) as (keyof Limits)[]) {
      if (limits[name] >= earlier.limits[name]) limits[name] = Number.POSITIVE_INFINITY;
    }
    last = { earlier, now, lenient: new Policy(limits, now.redaction) };
  }
  return new Reader(last.lenient);
}

export function reread(fields: Entries, earlier: Policy, now: Policy): Entries {
  return fields.values.length === 0 ? fields : rereader(earlier, now).fields(toPlain(fields, Error.prototype));
}
