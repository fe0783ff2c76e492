// `winstonLogger` against winston itself: the same options and the same seeded calls.
import { once } from "node:events";
import { createRequire } from "node:module";
import { Writable } from "node:stream";
import fc from "fast-check";
import { logger } from "tracing-config";
import { winstonLogger } from "tracing-config/adapters";
import { expect, test } from "vitest";
import { collect } from "../helpers.js";

const winston = createRequire(import.meta.url)("winston");

const LEVELS = {
  npm: { error: "ERROR", warn: "WARN", info: "INFO", http: "DEBUG", verbose: "DEBUG", debug: "DEBUG", silly: "TRACE" },
  syslog: { emerg: "ERROR", crit: "ERROR", error: "ERROR", warning: "WARN", notice: "INFO", debug: "DEBUG" },
};

const value = fc.constantFrom("ada", "", 7, true, null, [1, "ada"], { id: 1 }, new Date(0));
const fields = fc.dictionary(fc.constantFrom("a", "b", "order"), value, { noNullPrototype: true });
const message = fc.constantFrom("charged", "100%", "two words");
const entry = fc.tuple(fields, message).map(([it, message]) => ({ ...it, message }));
const call = fc.oneof(
  fc.constantFrom(["%s has %d", "ada", 3], ["%j and %s", [1], "x"], [7], []),
  fc.tuple(message),
  fc.tuple(message, fields),
  fc.tuple(entry),
);

function programOf(set) {
  const level = fc.constantFrom(...Object.keys(LEVELS[set]));
  const leveled = fc.tuple(entry, level).map(([it, level]) => [{ ...it, level }]);
  const step = fc.oneof(
    { weight: 4, arbitrary: fc.tuple(level, call) },
    fc.tuple(
      fc.constant("log"),
      fc.tuple(level, call).map(([it, args]) => [it, ...(args.length > 0 ? args : ["x"])]),
    ),
    fc.tuple(fc.constant("log"), leveled),
    fc.tuple(fc.constant("child"), fc.tuple(fields)),
  );
  const options = fc.record(
    { level, silent: fc.constantFrom(false, false, true), defaultMeta: fc.constant({ service: "shop" }) },
    { requiredKeys: ["level"] },
  );
  return fc.tuple(options, fc.array(step, { size: "medium" }));
}

/** Each call is chained to the one before. Gives what the last logger says of itself. */
function play(first, steps, set) {
  // winston writes into the objects that it is given.
  const log = structuredClone(steps).reduce((it, [name, args]) => it[name](...args), first);
  return [log.level, log.isDebugEnabled(), ...Object.keys(LEVELS[set]).map((it) => log.isLevelEnabled(it))];
}

test.each(Object.keys(LEVELS))("with the levels of %s, the same calls give the same lines", async (set) => {
  let count = 0;
  const property = fc.asyncProperty(programOf(set), async ([given, steps]) => {
    const options = { ...given, levels: winston.config[set].levels };
    const [ours, theirs] = [collect({ formatter: "flat", target: false }), []];
    const said = play(winstonLogger(logger("app"), options), steps, set);
    ours.guard.close();
    const stream = new Writable({ write: (line, _, done) => done(void theirs.push(JSON.parse(line))) });
    const format = winston.format.combine(winston.format.splat(), winston.format.json());
    const real = winston.createLogger({ ...options, format, transports: new winston.transports.Stream({ stream }) });
    expect(said).toEqual(play(real, steps, set));
    await once(real.end(), "finish");
    const named = ({ level }) => LEVELS[set][level] !== level.toUpperCase() && { level_name: level };
    const expected = theirs.map((it) => ({
      ...it,
      ...named(it),
      level: LEVELS[set][it.level],
      message: String(it.message),
    }));
    expect(ours.map((line) => JSON.parse(line))).toEqual(expected);
    count += ours.length;
  });
  await fc.assert(property, { seed: 27, numRuns: 500 });
  expect(count).toBeGreaterThan(1000);
});

test("it has each of the methods that winston's logger adds to a stream", () => {
  const [real, ours] = [winston.createLogger(), winstonLogger(logger("app"))];
  const methods = [Object.getPrototypeOf(real), winston.Logger.prototype]
    .flatMap((it) => Object.getOwnPropertyNames(it))
    .filter((name) => typeof real[name] === "function" && !name.startsWith("_"));
  expect(methods.length).toBeGreaterThan(25);
  expect(methods.filter((name) => typeof ours[name] !== "function")).toEqual([]);
});
