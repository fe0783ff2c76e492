// `[filter.NAME]`.

import { LEVEL_NAMES, parseLevel } from "../../core/levels.js";
import { parseDirectives } from "../../filters/directive.js";
import { SOURCE_LINE } from "../../filters/lines.js";
import { once } from "../../util/index.js";
import { show } from "../document.js";
import { optional, preset, table } from "./table.js";
import { choice, count, flag, list, text, textFor } from "./values.js";

const level = once(() =>
  choice(LEVEL_NAMES, (value) => {
    const isScalar = typeof value === "number" || typeof value === "string";
    return value === "" ? "trace" : isScalar ? LEVEL_NAMES[parseLevel(String(value)) ?? -1] : undefined;
  }),
);

export const filterTable = table(() => ({
  level: optional(level(), "The most verbose level that passes where no directive applies.", "trace"),
  directives: preset(
    list(textFor(parseDirectives)),
    [],
    "Exceptions to the level, each written target[span{field=value}]=level.",
  ),
  spans: optional(
    level(),
    "Spans up to this level give their context to the events that pass, and no lines of their own.",
    "off",
  ),
  env: optional(
    text(),
    "A variable whose directives are applied after the file's. Default: TRACING_LOG, for root only.",
  ),
  env_replaces: optional(
    flag(),
    "The variable, if it is set, takes the place of the level and directives rather than add to them.",
    false,
  ),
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
  rate_limit_by: optional(choice(["level", "target", "message"]), "What shares a budget of rate_limit.", "level"),
}));
