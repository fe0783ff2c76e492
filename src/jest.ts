// The entry `tracing-config/jest`, for `setupFilesAfterEnv`.
import { imitate } from "./core/span/instrument.js";
import { initTest } from "./index.js";
import * as suite from "./testing/suite.js";
import { endSuite, matchers, startSuite, TestRun } from "./testing/suite.js";
import type { EventMatch, Level, Logs, SpanMatch } from "./types.js";

/** What the running test has logged. */
export const logs: () => Logs = suite.logs;
/** Sets this option of `initTest` for every test. */
export const configure: (options: { failOn?: Level | "off" | undefined }) => void = suite.configure;

interface LogMatchers<R> {
  toHaveLogged(match: EventMatch): R;
  toHaveSpan(match: SpanMatch): R;
}

declare global {
  namespace jest {
    interface Matchers<R> extends LogMatchers<R> {}
  }
}

// biome-ignore lint/suspicious/noTsIgnore: Jest's package is in the user's project, and may not be in this one
// @ts-ignore
declare module "expect" {
  interface Matchers<R> extends LogMatchers<R> {}
}

/** A test, as jest-circus has it. */
interface Test {
  fn(...args: unknown[]): unknown;
  errors: unknown[];
}
type Handler = ((event: { name: string; test: Test }) => void) & { isOurs?: true };

// Hooks are not told which test they are for, or whether it has failed. The handlers of Jest's events are.
const handlers: Handler[] | undefined = Reflect.get(globalThis, Symbol.for("EVENT_HANDLERS"));
if (!handlers) throw new Error("tracing-config/jest needs Jest 30 or later, and goes in setupFilesAfterEnv");

function handlerFor(ensurePipeline: () => void): Handler {
  const runs = new Map<Test, { run: TestRun; fn: Test["fn"] }>();
  function start(test: Test): void {
    ensurePipeline();
    const [run, { fn }] = [new TestRun(), test];
    runs.set(test, { run, fn });
    // Jest tells a generator by its tag, which a wrapper would not have.
    if (String(Reflect.get(fn, Symbol.toStringTag)).includes("Generator")) return;
    test.fn = imitate(fn, function (this: unknown, ...args) {
      return run.run(() => fn.apply(this, args));
    });
  }
  function finish(test: Test): void {
    const { run, fn } = runs.get(test) ?? {};
    if (!run || !fn) return;
    runs.delete(test);
    test.fn = fn;
    try {
      run.end();
    } catch (error) {
      test.errors.push(Object.assign(error as Error, { stack: (error as Error).message }));
    }
    const text = test.errors.length > 0 && run.report();
    if (text) test.errors.push(Object.assign(new Error(text), { stack: text }));
  }
  return ({ name, test }) => {
    if (name === "test_started") start(test);
    else if (name === "test_done") finish(test);
    else if (name === "teardown") endSuite();
  };
}

// After `jest.resetModules()`, a test that imports this gets a new copy.
if (!handlers.some((it) => it.isOurs)) {
  handlers.unshift(Object.assign(handlerFor(startSuite(initTest)), { isOurs: true as const }));
  const { expect } = Reflect.get(globalThis, "expect") ? (globalThis as never) : require("@jest/globals");
  (expect as { extend(matchers: object): void }).extend(matchers);
}
