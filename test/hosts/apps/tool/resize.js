#!/usr/bin/env node
import { parseArgs } from "node:util";
import { init, logger } from "tracing-config";

const options = { verbose: { type: "boolean", short: "v" } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });

if (values.verbose) process.env.RESIZE_LOG = "debug";
init({ level: values.verbose ? "debug" : undefined });
const log = logger("resize");

for (const file of positionals) {
  log.debug("reading", { file });
  if (!file.endsWith(".png")) throw new Error(`${file} is not an image`);
  log.info("resized", { file });
}
