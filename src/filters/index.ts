// Filters decide which events and spans pass. directive.ts parses `target[span{field=value}]=level`, and this file
// applies a list of those. What depends on the target alone is worked out once, in `forTarget`.

import { OFF, TRACE } from "../core/levels.js";
import type { Filter, RateLimit, TargetFilter } from "../core/stages.js";
import type { Entries, Event, Location, SpanData, Value } from "../interop.js";
import { valueAt } from "../values/index.js";
import { type Directive, isDynamic, isStatic } from "./directive.js";
import type { SourceLine } from "./lines.js";
import { stepBudget } from "./pattern.js";
import { nearMiss, quotingSlip } from "./warnings.js";

export interface FilterOptions {
  lines?: readonly SourceLine[] | undefined;
  limit?: RateLimit | undefined;
  contextLevel?: number | undefined;
  below?: number | undefined;
  /** Gets what to write in place of a directive that has only just missed some target or span. */
  warn?: ((message: string) => void) | undefined;
}

/** The filter of a `[filter.NAME]` table. docs/filters.md has the rules. */
export class DirectiveFilter implements Filter {
  readonly maxScope: number;
  readonly limit: RateLimit | undefined;
  readonly contextLevel: number;
  readonly below: number;
  private readonly warn: FilterOptions["warn"];
  /** These are sorted with the most specific first. */
  private readonly statics: Directive[];
  private readonly dynamics: Directive[];
  private readonly lines: readonly SourceLine[];

  constructor(
    directives: readonly Directive[],
    { lines = [], limit, contextLevel = OFF, below = OFF, warn }: FilterOptions = {},
  ) {
    const latest = latestOf(directives);
    this.statics = latest.filter(isStatic).sort(bySpecificity);
    this.dynamics = latest.filter(isDynamic);
    this.maxScope = mostVerbose(this.dynamics);
    this.lines = lines;
    this.limit = limit;
    this.contextLevel = contextLevel;
    this.below = below;
    this.warn = warn;
  }

  forTarget(target: string): TargetFilter {
    const fits = (directive: Directive): boolean => target.startsWith(directive.target);
    if (this.warn) this.warnOfSpelling(target, this.warn);
    const fitting = this.statics.filter(fits);
    // The first directive that asks for no field always applies, so later ones never do.
    const fallback = fitting.findIndex((directive) => directive.fields.length === 0);
    const statics = fallback < 0 ? fitting : fitting.slice(0, fallback + 1);
    const dynamics = this.dynamics.filter(fits);
    const lines = this.lines.filter((line) => line.couldHold(target));
    const staticMax = mostVerbose(statics);
    const threshold = (fields: Entries, hasMessage: boolean): number =>
      statics.find((directive) => hasFields(directive, fields, hasMessage))?.level ?? OFF;
    const isNamed = (location: Location | undefined): boolean =>
      location !== undefined && lines.some((line) => line.isAt(location));
    return {
      alwaysLevel: fallback < 0 ? OFF : statics.reduce((least, { level }) => Math.min(least, level), TRACE),
      maxLevel: lines.length > 0 ? TRACE : staticMax,
      needsLocation: lines.length > 0,
      passes: ({ level, fields, message, location }: Event, scope) =>
        level <= scope || level <= threshold(fields, message !== undefined) || isNamed(location),
      mayEnable: (name, level, scope) =>
        level <= scope ||
        level <= staticMax ||
        lines.length > 0 ||
        dynamics.some((directive) => (directive.span ?? name) === name),
      enables: (span, scope) =>
        span.level <= scope ||
        span.level <= threshold(span.fields, false) ||
        isNamed(span.location) ||
        dynamics.some((directive) => selects(directive, span)),
    };
  }

  scopeOf(span: SpanData): number {
    let scope = OFF;
    const steps = stepBudget();
    for (const directive of this.dynamics) {
      if (directive.level <= scope || !selects(directive, span)) continue;
      const miss = directive.fields.find(({ name, matches }) => !matches(valueAt(span.fields, name) as Value, steps));
      const slip = miss && this.warn && quotingSlip(directive, miss, valueAt(span.fields, miss.name) as Value);
      if (slip) this.warn?.(slip);
      if (!miss) scope = directive.level;
    }
    return scope;
  }

  private warnOfSpelling(target: string, warn: (message: string) => void): void {
    const all = [...new Set([...this.statics, ...this.dynamics])].filter((it) => it.target !== "");
    for (const directive of all) {
      const warning = nearMiss(directive, target);
      // The list may have both spellings.
      const isCovered = (it: Directive): boolean => target.startsWith(it.target) && !!nearMiss(directive, it.target);
      if (warning && !all.some(isCovered)) warn(warning);
    }
  }
}

/** A later directive replaces an earlier one with the same target, span and fields. */
export function latestOf(directives: readonly Directive[]): Directive[] {
  const subject = ({ target, span, fields }: Directive): string =>
    JSON.stringify([target, span, fields.map(({ name, value }) => [name, value]).sort()]);
  return [...new Map(directives.map((directive) => [subject(directive), directive])).values()];
}

export function mostVerbose(directives: readonly Directive[]): number {
  return directives.reduce((most, { level }) => Math.max(most, level), OFF);
}

function bySpecificity(a: Directive, b: Directive): number {
  // A tie goes to the field names that sort last, as in Rust.
  const names = ({ fields }: Directive): string => fields.map(({ name }) => name).join("\0");
  return b.target.length - a.target.length || b.fields.length - a.fields.length || (names(a) < names(b) ? 1 : -1);
}

function hasFields(directive: Directive, fields: Entries, hasMessage: boolean): boolean {
  return directive.fields.every(({ name }) => fields.shape.keys.includes(name) || (hasMessage && name === "message"));
}

function selects(directive: Directive, span: SpanData): boolean {
  return (
    (directive.span ?? span.name) === span.name &&
    span.target.startsWith(directive.target) &&
    hasFields(directive, span.fields, false)
  );
}
