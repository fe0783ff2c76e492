// `pinoLogger` under the formatter `pino`, against pino itself: the same options and the same seeded calls.
import { createRequire } from "node:module";
import fc from "fast-check";
import { logger } from "tracing-config";
import { logStream, pinoLogger } from "tracing-config/adapters";
import { expect, test } from "vitest";
import { collect } from "../helpers.js";

const pino = createRequire(import.meta.url)("pino");

const OPTIONS = {
  name: "shop",
  level: "debug",
  enabled: false,
  msgPrefix: "[a] ",
  base: fc.constantFrom(null, undefined, { service: "shop" }, { pid: 1, name: "based" }),
  mixin: (fields, level) => ({ a: "mixed", keys: Object.keys(fields).length, at: level }),
  mixinMergeStrategy: (fields, added) => ({ ...fields, ...added }),
  nestedKey: "payload",
  redact: fc.constantFrom(["user.pin"], { paths: ["*.pin", "b"], remove: true }, { paths: ["a"], censor: "***" }),
  serializers: { user: (it) => ({ id: it?.id, pin: it?.pin ?? null }) },
  formatters: fc.record(
    {
      bindings: fc.constantFrom(
        ({ pid } = {}) => ({ pid }),
        (it) => ({ ...it, region: "eu" }),
      ),
      log: fc.constant((it) => ({ ...it, added: true })),
    },
    { requiredKeys: [] },
  ),
  hooks: fc.constantFrom(
    {
      logMethod(args, method, level) {
        if (level !== 40) method.apply(this, typeof args[0] === "string" ? [{ hooked: this.level }, ...args] : args);
      },
    },
    { streamWrite: (line) => line.replaceAll("ada", "***") },
  ),
};
const options = fc.record(
  Object.fromEntries(
    Object.entries(OPTIONS).map(([key, it]) => [key, it instanceof fc.Arbitrary ? it : fc.constant(it)]),
  ),
  { requiredKeys: [] },
);

const value = fc.constantFrom(
  "ada",
  "",
  7,
  0.5,
  Number.NaN,
  true,
  null,
  undefined,
  [1, "ada"],
  { id: 1, pin: 2 },
  new Date(0),
);
const fields = fc.dictionary(fc.constantFrom("a", "b", "user", "message", "order"), value, { noNullPrototype: true });
const call = fc.oneof(
  fc.constantFrom(
    ["plain"],
    ["%s has %d", "ada", 3],
    ["%o and %j", { id: 1 }, [1]],
    ["spare", 1],
    ["100%"],
    [undefined, "x"],
  ),
  fc.tuple(fields),
  fc.tuple(fields, fc.constantFrom("charged", "")),
  fc.tuple(fields, fc.constant("for %s"), fc.constant("ada")),
);
const step = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.tuple(fc.constantFrom("trace", "debug", "info", "audit", "warn", "error", "fatal"), call),
  },
  fc.tuple(
    fc.constant("child"),
    fc.tuple(fields, fc.constantFrom(undefined, {}, { msgPrefix: "[b] " }, { level: "error" })),
  ),
  fc.tuple(fc.constant("setBindings"), fc.tuple(fields)),
);

/** Gives what the logger says of itself at the end. */
function play(first, steps) {
  let log = first;
  for (const [name, args] of steps) log = log[name](...args) ?? log;
  return [log.level, log.levelVal, log.isLevelEnabled("info")];
}

test("the same calls give the same lines", () => {
  let count = 0;
  const property = fc.property(options, fc.array(step, { size: "medium" }), (given, steps) => {
    const all = { level: "trace", ...given, customLevels: { audit: 35 } };
    const [ours, theirs] = [collect({ formatter: "pino" }), []];
    const said = play(pinoLogger(logger("target"), all), steps);
    ours.guard.close();
    expect(said).toEqual(play(pino(all, { write: (line) => theirs.push(line) }), steps));
    const expected = theirs.map((line) => ({ name: "target", ...JSON.parse(line), time: undefined }));
    expect(ours.map((line) => JSON.parse(line))).toEqual(expected);
    count += ours.length;
  });
  fc.assert(property, { seed: 27, numRuns: 1500 });
  expect(count).toBeGreaterThan(2000);
});

test.each([
  ["pino(logStream())", () => pino(logStream("legacy"))],
  ["errWithCause", () => pinoLogger(logger("app"), { serializers: { err: pino.stdSerializers.errWithCause } })],
  [
    "a serializer of one's own",
    () => pinoLogger(logger("app"), { serializers: { e: ({ message }) => ({ message }) } }),
  ],
])("an error's text keeps no secret through %s", (_, make) => {
  const lines = collect({ formatter: "pino" });
  const error = new Error("cannot reach postgres://app:SEC@db/x", { cause: new Error("GET /?api_key=SEC") });
  make().info(error);
  make().error({ err: error }, "failed");
  make().info({ e: error.cause });
  expect(lines).toHaveLength(3);
  expect(lines.join()).not.toContain("SEC");
});
