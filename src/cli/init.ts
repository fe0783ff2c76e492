import { statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileError } from "../config/read/decode.js";
import { errorCode, reason } from "../util/index.js";
import type { Command } from "./command.js";

const STARTER = `#:schema ./node_modules/tracing-config/schema/tracing.schema.json
# A running program follows this file as you save it. To check it: npx tracing-config check

# off, error, warn, info, debug or trace, then any exceptions: "info,app::db=debug,[request{user=ada}]=trace"
level = "info"

# For a span, an id and an access line for each HTTP request, take the "# " off the next line.
# [http]

# Readable lines on stdout.
[layer.main]
formatter = "full" # or compact, pretty, json, tree, or a pattern: "{time} {level:5} {message} {fields}"

# For JSON lines in a file for each day, take the "# " off the lines below.
# [layer.file]
# formatter = "json"
# writer = { path = "logs/app.log", rotation = "daily", max_log_files = 14 }

# And these, for the last 1,000 lines in a file of their own if the program crashes.
# [layer.crash]
# writer = { dump_to = "logs/crash.log" }

# Laid over the rest when NODE_ENV is production.
[profile.production]
layer.main.formatter = "json" # or for a back end: flat, pino, gcp, ecs, datadog, logfmt
`;

export const init: Command = {
  operands: "[file]",
  maxOperands: 1,
  summary: "Write a commented tracing.toml to start from. It never overwrites",
  options: {},
  run([given = "."]): number {
    let path = resolve(given);
    try {
      if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) path = join(path, "tracing.toml");
      writeFileSync(path, STARTER, { flag: "wx" });
    } catch (error) {
      const exists = errorCode(error) === "EEXIST";
      throw fileError(
        "WRITER",
        path,
        exists ? "it exists already, and is left as it is." : `cannot write it: ${reason(error)}`,
      );
    }
    console.log(`Wrote ${path}`);
    return 0;
  },
};
