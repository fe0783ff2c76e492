// `[filter.NAME]`.

import * as z from "zod/mini";
import { LEVEL_NAMES } from "../../core/levels.js";
import { parseDirectives } from "../../filters/directive.js";
import { SOURCE_LINE } from "../../filters/lines.js";
import { once } from "../../util/index.js";
import { show } from "../document.js";
import { optional, preset, table } from "./table.js";
import { choice, count, flag, level, levelNameOf, list, text, textFor } from "./values.js";

/** An empty level is Rust's way to let everything through. */
const threshold = once(() => choice(LEVEL_NAMES, (value) => (value === "" ? "trace" : levelNameOf(value))));
const budget = once(() => choice(["level", "target", "message"]));

export const filterTable = table(() => ({
  level: optional(threshold(), "The most verbose level that passes where no directive applies.", "trace"),
  below: optional(level(), "Only events that are less severe than this level pass.", "off"),
  directives: preset(
    list(textFor(parseDirectives)),
    [],
    "Exceptions to the level, each written target[span{field=value}]=level.",
  ),
  spans: optional(
    threshold(),
    "Spans up to this level give their context to the events that pass, and no lines of their own.",
    "off",
  ),
  env: optional(
    text(),
    "A variable whose directives are applied after the file's. Default: TRACING_LOG, for root only.",
  ),
  env_replaces: optional(flag(), "The variable replaces the level and directives, rather than adding to them.", false),
  lines: preset(
    list(
      text((site) =>
        SOURCE_LINE.test(site.trim())
          ? undefined
          : `${show(site)} is not a call site. Write "app::db:42" or "src/db.ts:42".`,
      ),
    ),
    [],
    'Call sites that pass at any level, such as "app::db:42" or "src/db.ts:42".',
  ),
  rate_limit: optional(count(), "The most events that pass in a second, for each budget. Default: no limit."),
  rate_limit_by: optional(
    z.union([budget(), list(budget()).check(z.minLength(1))], {
      error: ({ input }) =>
        `${show(input)} is not valid here. Write "level", "target" or "message", or a list of them.`,
    }),
    'What has a budget of its own. A list such as ["target", "level"] gives one to each combination.',
    "level",
  ),
}));
