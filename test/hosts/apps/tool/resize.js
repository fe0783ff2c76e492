#!/usr/bin/env node
import { parseArgs } from "node:util";
import { init, logger } from "tracing-config";

const options = { verbose: { type: "boolean", short: "v" } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });

const guard = init();
if (values.verbose) guard.setFilter("terminal", "debug");
const log = logger("resize");

for (const file of positionals) {
  log.debug("reading", { file });
  if (!file.endsWith(".png")) throw new Error(`${file} is not an image`);
  log.info("resized", { file });
}
