import { reason } from "../core/report.js";
import { type Directive, parseDirectives } from "../filters/directive.js";
import type { FilterConfig } from "./schema.js";

export interface FilterDirectives {
  directives: Directive[];
  /** Why the variable was left out, if it was. A slip in it should not keep a service from starting. */
  problem?: string;
}

/** A filter's level, its directives, and then those of its variable. */
export function directivesOf(name: string, filter: FilterConfig): FilterDirectives {
  const directives = [filter.level ?? "trace", ...filter.directives].flatMap(parseDirectives);
  const variable = filter.env ?? (name === "root" ? "TRACING_LOG" : "");
  try {
    const text: unknown = variable && process.env[variable];
    return { directives: [...directives, ...parseDirectives(typeof text === "string" ? text : "")] };
  } catch (error) {
    return { directives, problem: `the variable ${variable} is ignored: ${reason(error)}` };
  }
}
