// What a program did is read back from its log as the same tree.
import fc from "fast-check";
import { logger } from "tracing-config";
import { expect, test } from "vitest";
import { readItem } from "../../src/reader/index.ts";
import { Traces } from "../../src/reader/traces.ts";
import { treeOf } from "../../src/reader/tree.ts";
import { collect } from "../helpers.js";

const log = logger("app");

/** Spans have few names and fields, so that many are alike. */
const { work } = fc.letrec((tie) => ({
  work: fc.record({
    name: fc.constantFrom("a", "b"),
    isParallel: fc.boolean(),
    rerecords: fc.boolean(),
    throws: fc.boolean(),
    steps: fc.array(fc.oneof({ maxDepth: 3 }, fc.constant("event"), tie("work")), { maxLength: 4 }),
  }),
}));

/** Does the work, and gives its outline. What ran at once has no order. */
async function perform({ name, isParallel, rerecords, throws, steps }, next) {
  const outlines = [];
  async function step(it, i) {
    await null;
    outlines[i] = it === "event" ? `e${next()}` : await perform(it, next);
    if (it === "event") log.info(outlines[i]);
  }
  const span = log.startSpan(name, { state: "new" });
  await span.run(async () => {
    if (isParallel) await Promise.all(steps.map(step));
    else for (const [i, it] of steps.entries()) await step(it, i).then(() => rerecords && span.record({ state: i }));
  });
  span.record({ isParallel, error: throws ? new Error("failed") : undefined });
  span.end();
  return `${name}${throws ? "!" : ""}(${isParallel ? outlines.sort() : outlines})`;
}

function outlineOf({ span, line, children }) {
  if (!span) return line.replayed.event.message;
  const { shape, values } = span.fields;
  const inner = children.map(outlineOf);
  return `${span.name}${span.hasFailed ? "!" : ""}(${String(values[shape.keys.indexOf("isParallel")]) === "true" ? inner.sort() : inner})`;
}

test.each(["json", "flat", "pino", "gcp", "ecs", "datadog", "logfmt"])("%s", async (formatter) => {
  const lines = collect({
    formatter,
    time: true,
    span_events: "close",
    ...(formatter === "json" && { trace_ids: true }),
  });
  const property = fc.asyncProperty(fc.array(work, { minLength: 1, maxLength: 3 }), async (works) => {
    let count = 0;
    const expected = await Promise.all(works.map((it) => perform(it, () => count++)));
    const traces = new Traces();
    for (const [i, line] of lines.splice(0).entries()) traces.add(readItem(line), i);
    const roots = [...traces.all.values()].flatMap(treeOf).filter((it) => it.depth === 0);
    expect(roots.map(outlineOf).sort()).toEqual(expected.sort());
  });
  await fc.assert(property, { seed: 6, numRuns: 150 });
});
