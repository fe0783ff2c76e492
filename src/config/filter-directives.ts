import { environment } from "#platform";
import { type Directive, parseDirectives } from "../filters/directive.js";
import { warningAbout } from "../filters/warnings.js";
import { reason } from "../util/index.js";
import type { FilterConfig } from "./schema/index.js";

interface FilterDirectives {
  directives: Directive[];
  /** The variable that added to them, if one did. */
  variable?: string;
  /** What is wrong with the variable. A typo in it should not keep a service from starting. */
  problem?: string;
}

/** A filter's level, its directives, and then those of its variable. */
export function directivesOf(name: string, filter: FilterConfig): FilterDirectives {
  const directives = [filter.level ?? "trace", ...filter.directives].flatMap(parseDirectives);
  const variable = filter.env ?? (name === "root" ? "TRACING_LOG" : "");
  const text = environment.env(variable);
  if (!text) return { directives };
  try {
    const added = parseDirectives(text);
    const warning = added.map(warningAbout).find(Boolean);
    return {
      directives: [...directives, ...added],
      variable,
      problem: warning && `in the variable ${variable}, ${warning}`,
    };
  } catch (error) {
    return { directives, problem: `the variable ${variable} is ignored: ${reason(error)}` };
  }
}
