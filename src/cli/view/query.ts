// The options that choose which lines are shown.

import { toMilliseconds, toRegExp } from "../../config/schema/units.js";
import { OFF } from "../../core/levels.js";
import type { TargetFilter } from "../../core/stages.js";
import { parseDirectives } from "../../filters/directive.js";
import { DirectiveFilter } from "../../filters/index.js";
import { typoIn } from "../../filters/warnings.js";
import type { SpanData } from "../../interop.js";
import type { Query } from "../../reader/matching.js";
import { grepTest, splitTests, whereTest } from "../../reader/matching.js";
import { quote } from "../../util/escape.js";
import { reason } from "../../util/index.js";
import { timeOf } from "../../writers/file/names.js";
import { type Command, type Flags, UsageError } from "../command.js";

export const QUERY_OPTIONS: Command["options"] = {
  filter: { value: "TEXT", summary: "Directives, as in tracing.toml: warn,shop::db=debug" },
  where: {
    value: "TEST",
    repeats: true,
    summary: "A field of the event or its spans: user=ada, status!=200, 'ms>100 or ms<1'",
  },
  grep: { value: "REGEX", summary: "In the message or a string value. Start it with (?i) to ignore case" },
  since: { value: "TIME", summary: "From this time (UTC unless it says otherwise), or from so long ago: 15m" },
  until: { value: "TIME", summary: "Up to this time" },
  trace: { value: "ID", summary: "One trace, by the start of its trace_id or of a span's uuid" },
  whole: { summary: "Take every line of each trace in which a line passes" },
};

const MAX_TARGETS = 10_000;

export function createQuery(flags: Flags): Query {
  const { filter, since, until, trace } = flags as Record<string, string | undefined>;
  const tests = ((flags.where ?? []) as string[]).map(whereOption);
  if (filter !== undefined) tests.push(filterTest(filter));
  const grep = grepOf(flags);
  if (grep) tests.push(grepTest(grep));
  if (since !== undefined || until !== undefined) {
    const [from, to] = [timeOption("since", since) ?? -Infinity, timeOption("until", until) ?? Infinity];
    tests.unshift(({ event }) => event.time >= from && event.time <= to);
  }
  if (trace !== undefined) {
    const start = trace.replace(/^00-(?=\w{32}-)|(?<=\w{32})-.*/g, "").toLowerCase();
    if (!/^[0-9a-f-]+$/.test(start)) throw new UsageError(`--trace takes an id in hexadecimal, not ${quote(trace)}`);
    tests.unshift(({ logged: { traceId, spans } }) =>
      [traceId, ...spans.map(({ id }) => id)].some((id) => id?.startsWith(start)),
    );
  }
  return (line) => tests.every((test) => test(line));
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
  return ({ event, spans, logged }) => {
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

function whereOption(text: string): Query {
  if (splitTests(text.replace(/\s(?:and|or)\s/gi, " or "), "or").length > splitTests(text, "or").length)
    console.error(`tracing-config: --where joins tests only with "or". For "and", give it once for each test.`);
  try {
    return whereTest(text);
  } catch (error) {
    throw new UsageError(`--where ${reason(error)}`);
  }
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
