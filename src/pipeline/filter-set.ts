import type { App } from "../config/app.js";
import { directivesOf } from "../config/filter-directives.js";
import type { FilterConfig } from "../config/schema/index.js";
import { TracingConfigError } from "../core/error.js";
import { parseLevel, WARN } from "../core/levels.js";
import { report, warnOnce } from "../core/report.js";
import type { Filter } from "../core/stages.js";
import { type Directive, parseDirectives } from "../filters/directive.js";
import { DirectiveFilter, latestOf } from "../filters/index.js";
import { parseSourceLine } from "../filters/lines.js";
import { WindowLimit } from "../filters/rate-limit.js";
import { typoIn, warningAbout } from "../filters/warnings.js";
import { suggest } from "../util/suggest.js";

/** The filters of a pipeline: as the file has them, unless `setFilter` has put other directives in their place. */
export class FilterSet {
  private tables = new Map<string, FilterConfig>();
  /** The directives of each table and its variable, by the filter's name. */
  private readonly directives = new Map<string, Directive[]>();
  private readonly overrides = new Map<string, Directive[]>();

  load(tables: Record<string, FilterConfig>, app: App): void {
    for (const name of this.overrides.keys()) {
      if (JSON.stringify(tables[name]) === JSON.stringify(this.tables.get(name))) continue;
      report(WARN, `filter "${name}" was set at run time, and keeps those directives until it is put back`);
    }
    this.tables = new Map(Object.entries(tables));
    for (const [name, table] of this.tables) {
      const { directives, problem } = directivesOf(name, table, app);
      this.directives.set(name, directives);
      if (problem) report(WARN, problem);
    }
  }

  /** If it throws, nothing has changed. */
  override(name: string, text: string | null): void {
    if (text === null && this.overrides.delete(name)) return;
    if (!this.tables.has(name)) refuse(`there is no filter "${name}". ${suggest(name, [...this.tables.keys()])}`);
    if (text === null) return;
    const directives = typeof text === "string" ? parseDirectives(text) : [];
    if (directives.length === 0) refuse('no directives were given. Write a level, as in "warn,app::db=trace".');
    // It replaces the level, so "warning" alone would turn every target off.
    const typo = directives.map(typoIn).find(Boolean);
    if (typo) refuse(typo);
    const warning = directives.map(warningAbout).find(Boolean);
    if (warning) report(WARN, warning);
    this.overrides.set(name, directives);
  }

  /** The directives in force, in a form that `override` takes. */
  text(name: string): string {
    return latestOf(this.inForce(name))
      .map(({ text }) => text)
      .join(",");
  }

  build(name: string, usesTimer: boolean): Filter {
    const {
      lines,
      rate_limit: perSecond,
      rate_limit_by: by = "level",
      spans = "off",
      below = "off",
    } = this.tables.get(name) as FilterConfig;
    const limit =
      perSecond === undefined
        ? undefined
        : new WindowLimit({ filter: name, perSecond, by: [...new Set([by].flat())], usesTimer });
    return new DirectiveFilter(this.inForce(name), {
      lines: lines.map(parseSourceLine),
      limit,
      contextLevel: parseLevel(spans),
      below: parseLevel(below),
      warn: warnOnce,
    });
  }

  private inForce(name: string): Directive[] {
    return this.overrides.get(name) ?? this.directives.get(name) ?? [];
  }
}

function refuse(message: string): never {
  throw new TracingConfigError("INVALID", message);
}
