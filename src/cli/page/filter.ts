import { toRegExp } from "../../config/schema/units.js";
import { ERROR, OFF } from "../../core/levels.js";
import { errorIn } from "../../reader/fields.js";
import { grepTest, type Query, splitTests, whereTest } from "../../reader/matching.js";
import type { Replayed } from "../../reader/span-tracker.js";
import type { TracedLine } from "../../reader/traces.js";
import { reason } from "../../util/index.js";
import type { Place } from "./place.js";

export interface Filter {
  isEmpty: boolean;
  passes(line: TracedLine): boolean;
  /** Why a box is not applied. */
  problems: { where?: string; grep?: string };
}

export function filterOf({ where, grep, level, during }: Place): Filter {
  const tests: Query[] = [];
  const problems: Filter["problems"] = {};
  let pattern: RegExp | undefined;
  try {
    if (where.trim()) tests.push(...splitTests(where, "and").map(whereTest));
  } catch (error) {
    problems.where = `Not applied: it ${reason(error)}`;
  }
  try {
    pattern = grep ? toRegExp(grep) : undefined;
  } catch (error) {
    problems.grep = `Not applied: ${reason(error)}`;
  }
  if (level) tests.push((line) => levelOf(line) !== OFF && levelOf(line) <= Number(level));
  const [from, to] = during.split("~").map(Number);
  if (during) tests.push(({ event }) => event.time >= from && event.time < to);
  const needsEvents = tests.length > 0;
  if (pattern) tests.push(grepTest(pattern));
  return {
    isEmpty: tests.length === 0,
    problems,
    passes: ({ replayed, text = "" }) =>
      replayed ? tests.every((test) => test(replayed)) : !needsEvents && (!pattern || text.search(pattern) >= 0),
  };
}

/** A span that has thrown counts as an error. */
function levelOf(line: Replayed): number {
  return line.phase === "close" && errorIn(line) ? ERROR : line.event.level;
}
