import { statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileError } from "../config/read/decode.js";
import { errorCode, reason } from "../util/index.js";
import type { Command } from "./command.js";

const STARTER = `#:schema ./node_modules/tracing-config/schema/tracing.schema.json
# Events go filter -> layer -> writer. A running program follows this file as you save it.
# To check it: npx tracing-config check

# Every event passes this filter first.
[filter.root]
level = "info" # off, error, warn, info, debug or trace
directives = [
  # "app::db=debug",           # one module
  # "[request{user=ada}]=trace", # all that happens inside certain spans
]

# Readable lines in the terminal.
[layer.terminal]
type = "fmt"
formatter = "full" # full, compact, pretty, json or tree
writer = "stdout"

[writer.stdout]
type = "standard_output"

# For JSON lines in a file for each day, take the "# " off the lines below.
# [layer.file]
# type = "fmt"
# formatter = "json"
# writer = "file"

# [writer.file]
# type = "file"
# directory_path = "logs"
# rotation = "daily"
# max_log_files = 14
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
