// The options that choose which lines are shown.

import { toMilliseconds, toRegExp } from "../../config/schema/units.js";
import { OFF, parseLevel } from "../../core/levels.js";
import type { TargetFilter } from "../../core/stages.js";
import { parseDirectives } from "../../filters/directive.js";
import { DirectiveFilter } from "../../filters/index.js";
import { typoIn } from "../../filters/warnings.js";
import { LAYOUTS, type Layout } from "../../formats/flat/layouts.js";
import { valueText } from "../../formats/text/values.js";
import type { Entries, SpanData, Value } from "../../interop.js";
import { levelOf } from "../../reader/levels.js";
import type { Logged } from "../../reader/logged.js";
import { quote } from "../../util/escape.js";
import { reason } from "../../util/index.js";
import { isEntries, lookUp } from "../../values/index.js";
import { timeOf } from "../../writers/file/names.js";
import { type Command, type Flags, UsageError } from "../command.js";
import { millisecondsIn, type Replayed } from "./span-tracker.js";

export type Query = (replayed: Replayed, logged: Logged) => boolean;

export const QUERY_OPTIONS: Command["options"] = {
  filter: { value: "TEXT", summary: "Directives, as in tracing.toml: warn,shop::db=debug" },
  where: { value: "TEST", repeats: true, summary: "A field of the event or its spans: user=ada, status!=200, ms>100" },
  grep: { value: "REGEX", summary: "In the message or a string value. Start it with (?i) to ignore case" },
  since: { value: "TIME", summary: "From this time (UTC unless it says otherwise), or from so long ago: 15m" },
  until: { value: "TIME", summary: "Up to this time" },
  trace: { value: "ID", summary: "One trace, by the start of its trace_id or of a span's uuid" },
};

const MAX_TARGETS = 10_000;
const LEVEL_KEYS = ["level", "severity", "log.level"];

export function createQuery(flags: Flags): Query {
  const { filter, since, until, trace } = flags as Record<string, string | undefined>;
  const tests = ((flags.where ?? []) as string[]).map(whereTest);
  if (filter !== undefined) tests.push(filterTest(filter));
  const grep = grepOf(flags);
  if (grep) {
    tests.push(
      ({ event, spans }) =>
        contains(event.message ?? null, grep) ||
        contains(event.fields, grep) ||
        spans.some(({ fields }) => contains(fields, grep)),
    );
  }
  if (since !== undefined || until !== undefined) {
    const [from, to] = [timeOption("since", since) ?? -Infinity, timeOption("until", until) ?? Infinity];
    tests.unshift(({ event }) => event.time >= from && event.time <= to);
  }
  if (trace !== undefined) {
    const start = trace.replace(/^00-(?=\w{32}-)|(?<=\w{32})-.*/g, "").toLowerCase();
    if (!/^[0-9a-f-]+$/.test(start)) throw new UsageError(`--trace takes an id in hexadecimal, not ${quote(trace)}`);
    tests.unshift((_, { traceId, spans }) =>
      [traceId, ...spans.map(({ id }) => id)].some((id) => id?.startsWith(start)),
    );
  }
  return (replayed, logged) => tests.every((test) => test(replayed, logged));
}

export function grepOf({ grep }: Flags): RegExp | undefined {
  if (grep === undefined) return undefined;
  try {
    const { source, flags } = toRegExp(grep as string);
    return new RegExp(source, flags.replace("g", ""));
  } catch (error) {
    throw new UsageError(`--grep: ${reason(error)}`);
  }
}

function contains(value: Value, pattern: RegExp): boolean {
  if (typeof value === "string") return pattern.test(value);
  return (Array.isArray(value) ? value : isEntries(value) ? value.values : []).some((it) => contains(it, pattern));
}

function filterTest(text: string): Query {
  let filter: DirectiveFilter;
  try {
    const directives = parseDirectives(text);
    const typo = directives.length === 0 ? "it is empty" : directives.map(typoIn).find(Boolean);
    if (typo) throw new Error(typo);
    filter = new DirectiveFilter(directives);
  } catch (error) {
    throw new UsageError(`--filter: ${reason(error)}`);
  }
  const targets = new Map<string, TargetFilter>();
  return ({ event, spans }, logged) => {
    // A flat line has its span's fields among its own.
    const scopeOf = (span: SpanData, i: number): number =>
      filter.scopeOf(logged.spans[i].fields ? span : Object.create(span, { fields: { value: event.fields } }));
    if (targets.size > MAX_TARGETS) targets.clear();
    const own = targets.get(event.target) ?? filter.forTarget(event.target);
    targets.set(event.target, own);
    return own.passes(
      event,
      spans.reduce((scope, span, i) => Math.max(scope, scopeOf(span, i)), OFF),
    );
  };
}

function whereTest(text: string): Query {
  const [, key, operator, written] = /^([^=!<>]*[^=!<>\s])\s*(!=|<=|>=|==?|<|>)\s*(.*)$/s.exec(text.trim()) ?? [];
  if (key === undefined) throw new UsageError(`--where takes key=value, or !=, <, >, <=, >=, not ${quote(text)}`);
  const wanted = written.replace(/^"(.*)"$/s, "$1");
  const wantedLevel = LEVEL_KEYS.includes(key) ? (parseLevel(wanted) ?? levelOf(wanted) ?? Number.NaN) : undefined;
  const elsewhere = movedFields(key);
  return ({ event, spans }, { boilerplate, traceId, spanId }) => {
    const { message, target, level, fields } = event;
    let value = lookUp(fields, key);
    for (const find of elsewhere) if (value === undefined) value = find(fields);
    for (let i = spans.length - 1; i >= 0 && value === undefined; i--) value = lookUp(spans[i].fields, key);
    const parts: Record<string, string | undefined> = { message, target, trace_id: traceId, span_id: spanId };
    if (value === undefined) value = Object.hasOwn(parts, key) ? parts[key] : lookUp(boilerplate, key);
    // The more severe level is the greater.
    const severity = value === undefined && wantedLevel !== undefined ? wantedLevel - level : undefined;
    if (value === undefined && severity === undefined) return operator === "!=";
    const order = severity ?? compare(value as Value, wanted);
    if (operator === "!=") return order !== 0;
    return (
      (order === 0 && operator.endsWith("=")) ||
      (order < 0 && operator[0] === "<") ||
      (order > 0 && operator[0] === ">")
    );
  };
}

/** Back ends' formatters move an access line's fields and change their units. This gives a reader for each of them. */
function movedFields(name: string): ((fields: Entries) => Value | undefined)[] {
  return Object.values<Layout>(LAYOUTS).flatMap(({ access }) => {
    const [, , key, convert] = access?.fields.find(([field]) => field === name) ?? [];
    if (key === undefined) return [];
    return (fields: Entries) => {
      const value = lookUp(fields, access?.under ? `${access.under}.${key}` : key);
      const amount = (it: Value): number => Number.parseFloat(String(it));
      return convert && value !== undefined ? amount(value) / amount(convert(1)) : value;
    };
  });
}

/** Numbers and durations compare as such, and the rest as text. `NaN` if only the wanted value is a number. */
function compare(value: Value, wanted: string): number {
  const text = typeof value === "string" ? value : valueText(value);
  if (text === wanted) return 0;
  if (/^-?\d+$/.test(text) && /^-?\d+$/.test(wanted)) return Number(BigInt(text) - BigInt(wanted));
  for (const read of [(it: string): number => (it.trim() === "" ? Number.NaN : Number(it)), millisecondsIn]) {
    if (!Number.isNaN(read(wanted))) return read(text) - read(wanted);
  }
  return text < wanted ? -1 : 1;
}

function timeOption(option: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const date = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/i.exec(text.trim());
  const time = date
    ? Date.parse(`${date[1]}T${date[2] ?? "00:00"}${date[3] ?? "Z"}`)
    : Date.now() - toMilliseconds(text);
  if (Number.isNaN(time) || (date && timeOf(date[1]) === undefined))
    throw new UsageError(
      `--${option} takes a time such as 2026-12-20T09:14, or a duration such as 15m, not ${quote(text)}`,
    );
  return time;
}
