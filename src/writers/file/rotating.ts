// The type `rotating_file`.

import { show } from "../../config/document.js";
import { off, optional, preset, table, typeKey } from "../../config/schema/table.js";
import { toBytes, toInterval } from "../../config/schema/units.js";
import { choice, size, text } from "../../config/schema/values.js";
import { writerType } from "../index.js";
import { queueKeys } from "../queue/keys.js";
import { checkPlace, describePlace, warnOfPlace } from "./checks.js";
import { expandPath, placeKeys } from "./keys.js";
import { rotatingWriter } from "./rotating-writer.js";

const rotatingTable = table(() => ({
  type: typeKey(
    "rotating_file",
    "One live file, name.ext, that is cut into parts by size or time. Default: this, beside path and max_size, interval, compress or naming.",
  ),
  ...placeKeys(),
  max_size: optional(size(), "Cut the file when it reaches this size. Default: no limit."),
  interval: optional(
    text((interval) =>
      toInterval(interval)
        ? undefined
        : `${show(interval)} is not an interval. Write "monthly", whole days as in "1d", or a span that divides ` +
          'a day, an hour or a minute evenly, as in "6h", "15m" or "30s".',
    ),
    'Cut the file this often, on the clock: "15m", "1d", "monthly". Default: never.',
  ),
  compress: off("Gzip each part."),
  naming: preset(
    choice(["dated", "numbered"]),
    "dated",
    "Parts are name.DATE.N.ext, or name.ext.N with 1 for the newest.",
  ),
  ...queueKeys(true),
}));

export default writerType({
  table: rotatingTable,
  reaches: "outside",
  expand: expandPath,
  check(keys, scope) {
    const fix = 'Add max_size = "10MB" or interval = "1d". Or use type = "file", which is never compressed.';
    if (keys.max_size === undefined && keys.interval === undefined)
      scope.complain([], `a rotating_file needs max_size, interval or both. ${fix}`);
    if (
      String(keys.naming).toLowerCase() === "numbered" &&
      (keys.max_log_files === undefined || Number(keys.max_log_files) === 1)
    )
      scope.complain(
        keys.max_log_files ? ["max_log_files"] : ["naming"],
        "numbered parts need a limit of two files or more, the live one included. Write max_log_files = 5.",
      );
    checkPlace(keys, scope);
  },
  warn(keys, scope) {
    warnOfPlace(keys, scope);
    const [part, all] = [keys.max_size, keys.max_total_size].map((it) => toBytes(it ?? Number.NaN));
    if (part > all) scope.complain(["max_total_size"], "the live file alone can grow larger. Lower max_size.");
  },
  describe: (keys, scope) =>
    describePlace(keys, scope, [
      keys.max_size,
      keys.interval,
      keys.compress && "gzip",
      keys.naming === "numbered" && keys.naming,
    ]),
  build(keys, context) {
    const maxSize = keys.max_size === undefined ? undefined : toBytes(keys.max_size);
    const interval = keys.interval && toInterval(keys.interval);
    return rotatingWriter(keys, { maxSize, interval, compress: keys.compress }, keys.naming === "numbered", context);
  },
});
