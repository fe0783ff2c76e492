// A release's copy of the package shares a pipeline with ours. lines.test.js does the same under each formatter.
import { expect, test } from "vitest";
import { otlpReceiver } from "../helpers.js";
import { describeReleases, fixture, MIXES, masked, memoized, node, onBoth, THEIRS } from "./helpers.js";

const TITLE = "a program on %s and a library on %s, the %s loaded first,";

describeReleases("0.1", ({ version, withBoth }) => {
  /** All that the layers gave. */
  const outcome = memoized(async (program, library, loadedFirst) => {
    const otlp = await otlpReceiver();
    const dir = withBoth({ "main.mjs": fixture("library-and-program.mjs") });
    const output = await node(dir, "main.mjs", program, library, loadedFirst, otlp.url);
    const spans = otlp.spans();
    const isInside = (span, parent = spans.find((it) => it.spanId === span.parentSpanId) ?? span) =>
      BigInt(span.startTimeUnixNano) >= BigInt(parent.startTimeUnixNano) &&
      BigInt(span.endTimeUnixNano) <= BigInt(parent.endTimeUnixNano);
    const exported = spans.map((it) => [it.name, it.kind, it.status, it.spanId, it.parentSpanId, isInside(it)]);
    return masked({ ...JSON.parse(output), exported });
  });

  // Release 0.1 has no entry `api`.
  const mixes = MIXES.filter(([, library]) => version !== "0.1" || library !== `${THEIRS}/api`);

  test.each(mixes)(`${TITLE} log what one copy does`, async (program, ...rest) => {
    const [mixed, alone] = await Promise.all([outcome(program, ...rest), outcome(program, program, "program")]);
    expect(alone.text.join("")).toMatch(
      /│ │ lib: main\.mjs:\d+: card \[redacted\] tenant="acme" password="\[redacted\]"/,
    );
    expect(alone.exported.length).toBeGreaterThan(10);
    expect(mixed).toEqual(alone);
  });
});

describeReleases("0.2", ({ withBoth }) => {
  const outcome = memoized(async (...args) =>
    masked(JSON.parse(await node(withBoth({ "main.mjs": fixture("service.mjs") }), "main.mjs", ...args))),
  );

  test("a service with `[http]`, adapters and reloads logs what it did", async () => {
    const [ours, theirs] = await onBoth((name) => outcome(name, name, "program"));
    expect(Object.keys(theirs).filter((part) => theirs[part].length === 0)).toEqual([]);
    expect(theirs["before init"].join("")).toContain("[redacted]");
    expect(theirs["node:http with [http]"].join("")).toContain('"message":"request completed"');
    expect(theirs.errors).toEqual([
      ["INVALID", true, true],
      ["INVALID", true, true],
    ]);
    expect(ours).toEqual(theirs);
  });

  test.each(MIXES)(`${TITLE} serve as one copy does`, async (program, ...rest) => {
    expect(await outcome(program, ...rest)).toEqual(await outcome(program, program, "program"));
  });
});
