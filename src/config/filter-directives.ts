import { reason } from "../core/report.js";
import { type Directive, parseDirectives } from "../filters/directive.js";
import { doubtAbout } from "../filters/warnings.js";
import type { FilterConfig } from "./schema/index.js";

interface FilterDirectives {
  directives: Directive[];
  /** The variable that added to them, if one did. */
  variable?: string;
  /** What is wrong with the variable. A slip in it should not keep a service from starting. */
  problem?: string;
}

/** A filter's level, its directives, and then those of its variable. */
export function directivesOf(name: string, filter: FilterConfig): FilterDirectives {
  const directives = [filter.level ?? "trace", ...filter.directives].flatMap(parseDirectives);
  const variable = filter.env ?? (name === "root" ? "TRACING_LOG" : "");
  const text: unknown = process.env[variable];
  if (typeof text !== "string" || text === "") return { directives };
  try {
    const added = parseDirectives(text);
    const doubt = added.map(doubtAbout).find(Boolean);
    return {
      directives: [...directives, ...added],
      variable,
      problem: doubt && `in the variable ${variable}, ${doubt}`,
    };
  } catch (error) {
    return { directives, problem: `the variable ${variable} is ignored: ${reason(error)}` };
  }
}
