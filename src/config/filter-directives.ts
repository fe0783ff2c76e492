import * as platform from "#platform";
import { LEVEL_NAMES, OFF, parseLevel } from "../core/levels.js";
import { type Directive, parseDirectives } from "../filters/directive.js";
import { latestOf } from "../filters/index.js";
import { typoIn, warningAbout } from "../filters/warnings.js";
import { reason } from "../util/index.js";
import type { App } from "./app.js";
import type { FilterConfig } from "./schema/index.js";
import { synonymOf } from "./schema/synonyms.js";

interface FilterDirectives {
  directives: Directive[];
  /** The variable that added to them or took their place, if one did. */
  variable?: string;
  /** What is wrong with the variable. A typo in it should not keep a service from starting. */
  problem?: string;
}

/**
 * A filter's level, its directives, and then those of its variable; with `env_replaces`, those alone. The program's own
 * level for root comes last, and keeps the directives of both.
 */
export function directivesOf(
  name: string,
  filter: FilterConfig,
  { level, inSuite }: Pick<App, "level" | "inSuite"> = {},
): FilterDirectives {
  const table = inSuite ? { ...filter, env: filter.env ?? "" } : filter;
  if (name !== "root" || !level) return withVariable(name, table);
  const found = withVariable(name, { ...table, env_replaces: false });
  return { ...found, directives: [...found.directives, ...parseDirectives(level)] };
}

function withVariable(name: string, filter: FilterConfig): FilterDirectives {
  const directives = [filter.level ?? "trace", ...filter.directives].flatMap(parseDirectives);
  const variable = filter.env ?? (name === "root" ? "TRACING_LOG" : "");
  const text = platform.env(variable);
  if (!text?.replace(/[\s,]/g, "")) return { directives };
  try {
    const added = parseDirectives(text);
    // In place of the level, "warning" would turn every target off.
    const typo = filter.env_replaces && (added.map(typoIn).find(Boolean) ?? foreignLevel(text.trim()));
    if (typo) return { directives, problem: `the variable ${variable} is ignored: ${typo}` };
    const all = filter.env_replaces ? added : [...directives, ...added];
    const warning = added.map(warningAbout).find(Boolean) ?? stillOn(added, all);
    return { directives: all, variable, problem: warning && `in the variable ${variable}, ${warning}` };
  } catch (error) {
    return { directives, problem: `the variable ${variable} is ignored: ${reason(error)}` };
  }
}

/** Says why lines still print although the variable is just `off`, if they do. */
function stillOn(added: Directive[], all: Directive[]): string | undefined {
  const on = latestOf(all).find(({ level }) => level !== OFF);
  if (added.length > 1 || parseLevel(added[0].text) !== OFF || !on) return undefined;
  return `"off" replaces only the level, so "${on.text}" still applies. Add env_replaces = true to the filter.`;
}

/** Says what to write if the word is another logger's level, such as `fatal`. */
function foreignLevel(word: string): string | undefined {
  const level = synonymOf(word, LEVEL_NAMES);
  return level && `"${word}" is not a level. Did you mean "${level}"? For a target, write ${word}=trace.`;
}
