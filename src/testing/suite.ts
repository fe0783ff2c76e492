// What the set-up files for vitest and Jest share: one pipeline for a test file, and a capture for each test.

import type { Socket } from "node:net";
import { OFF } from "../core/levels.js";
import { root } from "../core/root.js";
import { FOR_SUITE, type TestListener } from "../interop.js";
import { subscribe } from "../platform/node/diagnostics.js";
import type { EventMatch, Guard, Level, Logs, SpanMatch } from "../types.js";
import { CAPTURE, Capture, failLevelOf } from "./capture.js";
import { testing } from "./layer.js";
import { excerpt } from "./report.js";

/** A runner may evaluate its set-up file again, or a test import another copy of it. So this is kept on the root. */
interface Suite {
  failLevel: number;
  guard?: Guard | undefined;
  stopFollowing?: () => void;
}

function suite(): Suite {
  testing().suite ??= { failLevel: OFF };
  return testing().suite as Suite;
}

/** Called as each test file starts. */
export function startSuite(initTest: (options: object) => Guard): () => void {
  const state = suite();
  state.stopFollowing?.();
  Object.assign(state, { failLevel: OFF, guard: undefined, stopFollowing: followRequests() });
  // A test may have closed the pipeline, or have left one of its own.
  const ensurePipeline = (): void => {
    if (root.guard === undefined || (root.guard !== state.guard && testing().running.size === 0))
      state.guard = initTest({ [FOR_SUITE]: true });
  };
  ensurePipeline();
  return ensurePipeline;
}

export function endSuite(): void {
  suite().stopFollowing?.();
}

/** Sets an option of `initTest` for every test. */
export function configure({ failOn }: { failOn?: Level | "off" | undefined }): void {
  suite().failLevel = failLevelOf(failOn);
}

/** What the running test has logged. */
export function logs(): Logs {
  const { tests, running } = testing();
  const own = tests.getStore();
  const capture = (own?.isOpen ? own : running.size === 1 ? [...running][0] : undefined) as Capture | undefined;
  if (!capture)
    throw new Error("logs() must be called inside a test, and this module must be among the runner's set-up files");
  return capture.members();
}

/** One test, from before its hooks until after them. */
export class TestRun {
  private readonly capture = new Capture(suite().failLevel);

  constructor() {
    testing().running.add(this.capture);
  }

  run<T>(fn: () => T): T {
    return testing().tests.run(this.capture, fn);
  }

  /** Throws for `failOn`. */
  end(): void {
    if (!testing().running.delete(this.capture)) return;
    this.capture.isOpen = false;
    this.capture.checkLevels();
  }

  /** Empty if it has logged nothing. */
  report(): string {
    const text = this.capture.text();
    return text && `Logs of this test:\n${excerpt(text)}`;
  }
}

function captureOf(received: unknown): Capture {
  const capture = (received as { find?: { [CAPTURE]?: Capture } } | undefined)?.find?.[CAPTURE];
  if (!capture) throw new TypeError("this matcher takes what logs() or initTest() gives");
  return capture;
}

export const matchers = {
  toHaveLogged: (received: unknown, match: EventMatch) => captureOf(received).assess("event", match),
  toHaveSpan: (received: unknown, match: SpanMatch) => captureOf(received).assess("span", match),
};

/**
 * A server in this thread runs in the context of whoever started it. This moves each request to the test that sent it.
 */
function followRequests(): () => void {
  const { tests } = testing();
  const senders = new WeakMap<object, TestListener | undefined>();
  const sockets = new Map<Socket, TestListener | undefined>();
  function note(socket: Socket, test: TestListener | undefined): void {
    for (const it of sockets.keys()) if (it.destroyed) sockets.delete(it);
    sockets.set(socket, test);
  }
  type Sent = { request: { socket: Socket }; socket: Socket };
  const onCreated = ({ request }: Sent): unknown => senders.set(request, tests.getStore());
  return subscribe({
    "undici:request:create": onCreated,
    "undici:client:sendHeaders": ({ request, socket }: Sent) => note(socket, senders.get(request)),
    "http.client.request.created": onCreated,
    "http.client.request.start": ({ request }: Sent) => note(request.socket, senders.get(request) ?? tests.getStore()),
    "http.server.request.start": ({ socket }: Sent) =>
      tests.enterWith?.([...sockets].find(([it]) => it.localPort === socket.remotePort)?.[1]),
  });
}
