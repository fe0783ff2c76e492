// What tests get. A `Capture` keeps events and answers questions about them, with match.ts and report.ts. layer.ts
// hands events to the captures that they belong to. This file makes `initTest`'s guard, and suite.ts serves the
// runners' set-up files. A program that does not test loads none of it.
import { root } from "../core/root.js";
import type { Guard, TestGuard, TestOptions } from "../types.js";
import { Capture, failLevelOf } from "./capture.js";
import { TestLayer, testing } from "./layer.js";

/** Starts the pipeline of `initTest`, in place of any that is live. `start` gets the layer that it must have. */
export function startTest({ failOn, context }: TestOptions, prepare: (layer: TestLayer) => () => Guard): TestGuard {
  const capture = new Capture(failLevelOf(failOn));
  const layer = new TestLayer(capture);
  const start = prepare(layer);
  const state = testing();
  if (root.guard !== undefined && root.guard === state.live?.guard) state.live.replace();
  else root.guard?.close();
  const guard = start();
  const stop = guard.close;
  state.live = {
    guard,
    replace(): void {
      state.replaced.add(capture.id);
      stop();
    },
  };
  state.guards.enterWith?.(capture);
  function close(): void {
    if (!capture.isOpen) return;
    const [wasLive, last] = [root.guard === guard, root.dispatcher];
    state.replaced.delete(capture.id);
    stop();
    capture.isOpen = false;
    if (wasLive && state.replaced.size > 0) layer.outlive(last);
    capture.checkLevels();
  }
  context?.after(() => {
    let hasFailed = true;
    try {
      close();
      hasFailed = context.passed === false;
    } finally {
      if (hasFailed) for (const line of capture.text().split("\n")) if (line !== "") context.diagnostic(line);
    }
  });
  return Object.assign(guard, capture.members(), { close, capture: (fn: () => unknown) => layer.capture(fn) });
}
