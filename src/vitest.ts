// The entry `tracing-config/vitest`, for `setupFiles`.
import * as vitest from "vitest";
import { initTest } from "./index.js";
import * as suite from "./testing/suite.js";
import { endSuite, matchers, startSuite, TestRun } from "./testing/suite.js";
import type { EventMatch, Level, Logs, SpanMatch } from "./types.js";

/** What the running test has logged. */
export const logs: () => Logs = suite.logs;
/** Sets this option of `initTest` for every test. */
export const configure: (options: { failOn?: Level | "off" | undefined }) => void = suite.configure;

declare module "vitest" {
  // biome-ignore lint/suspicious/noExplicitAny: it must be declared as vitest declares it
  interface Matchers<T = any> {
    toHaveLogged(match: EventMatch): T;
    toHaveSpan(match: SpanMatch): T;
  }
}

const ensurePipeline = startSuite(initTest);
const runs = new WeakMap<object, TestRun>();

function open(task: object): TestRun {
  ensurePipeline();
  const run = new TestRun();
  runs.set(task, run);
  return run;
}

vitest.expect.extend(matchers);
vitest.afterAll(endSuite);
// Before vitest 4.1 there is no such hook, and concurrent tests see each other's logs.
vitest.aroundEach?.((runTest, { task }) => open(task).run(runTest));
vitest.beforeEach(({ task, onTestFinished, onTestFailed }) => {
  const run = runs.get(task) ?? open(task);
  runs.delete(task);
  onTestFinished(() => run.end());
  onTestFailed(() => {
    const text = run.report();
    if (text) console.log(text);
  });
});
