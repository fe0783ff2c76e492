// Log files. This file is the type `file`, and rotating.ts the type `rotating_file`; keys.ts and checks.ts have what
// they share. file-sink.ts writes one file for each period, rotating-sink.ts cuts one file into parts, and
// sifted-sink.ts writes one for each value of some fields. All three keep their descriptors in open-files.ts, and
// fallback-sink.ts stands in front of any of them. names.ts says what the files are called, and retention.ts which of
// them prune.ts is to delete.

import { optional, preset, table, typeKey } from "../../config/schema/table.js";
import { choice } from "../../config/schema/values.js";
import { writerType } from "../index.js";
import { queueKeys } from "../queue/keys.js";
import { checkPlace, describePlace, warnOfPlace } from "./checks.js";
import { expandPath, namePart, PATH_KEYS, placeholdersIn, placeKeys } from "./keys.js";
import { fileWriter } from "./writer.js";

const fileTable = table(() => ({
  type: typeKey("file", "A file for each period, name.DATE.ext. Processes can share it. Default: this, beside path."),
  ...placeKeys(),
  rotation: preset(
    choice(["minutely", "hourly", "daily", "weekly", "per_run", "never"]),
    "daily",
    'How often a new file starts. "never" gives name.ext, and is the default beside a path.',
  ),
  symlink: optional(namePart("name"), "The name of a link to the live file, kept beside it. Default: none."),
  ...queueKeys(true),
}));

export default writerType({
  table: fileTable,
  reaches: "outside",
  expand(keys, rewriter) {
    if (typeof keys.path === "string") keys.rotation ??= "never";
    expandPath(keys, rewriter);
  },
  check: checkPlace,
  warn(keys, scope) {
    warnOfPlace(keys, scope);
    if (keys.symlink && PATH_KEYS.some((key) => placeholdersIn(keys[key]).length > 0))
      scope.complain(["symlink"], "has no effect under a sifting layer, which has many live files.");
    const fix = 'Write rotation = "daily"; or max_size = "10MB", which makes a rotating_file of a path.';
    for (const key of ["max_log_files", "max_age", "max_total_size"] as const) {
      if (keys.rotation === "never" && keys[key] !== undefined)
        scope.complain([key], `has no effect with rotation = "never": there is only one file. ${fix}`);
    }
  },
  describe: (keys, scope) => describePlace(keys, scope, [keys.rotation, keys.symlink && `linked from ${keys.symlink}`]),
  build: fileWriter,
});
