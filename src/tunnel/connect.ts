import { isMainThread, type MessagePort, parentPort, threadId } from "node:worker_threads";
import type { Guard } from "../core/api.js";
import { ClosedDispatcher, UNCONFIGURED } from "../core/idle-dispatchers.js";
import { WARN } from "../core/levels.js";
import { LiveDispatcher } from "../core/live-dispatcher.js";
import { Policy } from "../core/policy.js";
import { report } from "../core/report.js";
import { install, root } from "../core/root.js";
import { parseCallSite } from "../filters/call-sites.js";
import { parseDirectives } from "../filters/directive.js";
import { DirectiveFilter } from "../filters/directive-filter.js";
import { captureUncaught } from "../pipeline/capture.js";
import type { Link } from "./api.js";
import { type Channel, type Listener, portChannel, processChannel, threadChannel } from "./channels.js";
import type { GuestPacket, HostPacket } from "./packets.js";
import { Sender } from "./sender.js";

const MOST_KEPT = 10_000;
/** A guest that never yields still looks for a new filter this often, in messages. */
const LOOK_EVERY = 256;

/** Stands in for `init()` in a guest: its events and spans go to the host that adopts it. `port` defaults to its parent. */
export function connect(port?: MessagePort | NodeJS.Process | null): Link {
  const open = opener(port ?? (isMainThread ? process : parentPort));
  // A preload that the guest inherited may have started a pipeline of its own.
  root.guard?.close();
  let count = 0;
  let kept: GuestPacket[] | undefined = [];
  let warned = false;
  let closed = false;

  function post(packet: GuestPacket): void {
    if (channel.post(packet) || warned || packet.type !== "message") return;
    warned = true;
    report(WARN, "the host has gone, so this guest's events are dropped");
  }

  const sender = new Sender((message) => {
    const packet: GuestPacket = { type: "message", n: count++, message };
    if (kept && kept.length < MOST_KEPT) kept.push(packet);
    post(packet);
    if (count % LOOK_EVERY === 0) channel.drain();
  });

  function follow({ summary, limits }: HostPacket): void {
    sender.locatesEvents = summary?.locatesEvents ?? true;
    sender.locatesSpans = summary?.locatesSpans ?? true;
    const filter = new DirectiveFilter(
      parseDirectives(summary?.directives ?? "trace"),
      summary?.lines.map(parseCallSite),
    );
    const dispatcher = new LiveDispatcher(new Policy(limits, UNCONFIGURED.redaction), [{ filter, layers: [sender] }]);
    // For the guests of this guest.
    dispatcher.summary = summary;
    install(dispatcher);
  }

  const channel = open((packet) => {
    for (const again of kept?.splice(0) ?? []) post(again);
    post({ type: "resent" });
    kept = undefined;
    if (!closed) follow(packet as HostPacket);
  });
  const drain = (): void => {
    for (const link of root.links) link.drain();
    channel.drain();
  };
  const stopCapture = captureUncaught();
  process.on("exit", drain);

  function close(): void {
    if (closed) return;
    drain();
    closed = true;
    post({ type: "goodbye" });
    channel.close();
    stopCapture();
    process.off("exit", drain);
    root.guard = undefined;
    install(new ClosedDispatcher());
  }

  root.guard = guestGuard(close);
  post({ type: "hello" });
  follow({ summary: undefined, limits: UNCONFIGURED.limits });
  channel.drain();
  return { close };
}

function opener(end: MessagePort | NodeJS.Process | null): (listener: Listener) => Channel {
  if (end === parentPort && !isMainThread) return (listener) => threadChannel(threadId, listener);
  if (end === process && process.send) return (listener) => processChannel(process, listener);
  if (end && "postMessage" in end) return (listener) => portChannel(end, listener);
  throw new TypeError(
    "connect() needs a MessagePort, or to be in a Worker or a forked process. Elsewhere, call init()",
  );
}

/** What `init()` gives in a guest, where code that is shared with the host may well call it. */
function guestGuard(close: () => void): Guard {
  const refuse = (): never => {
    throw new Error("this is a guest: the host has the configuration and the writers");
  };
  const shutdown = async (): Promise<void> => close();
  const nothing = { configPath: undefined, files: [], flush: () => true, stats: () => ({}) };
  return {
    ...nothing,
    close,
    shutdown,
    ring: refuse,
    reload: refuse,
    setFilter: refuse,
    [Symbol.dispose]: close,
    [Symbol.asyncDispose]: shutdown,
  };
}
