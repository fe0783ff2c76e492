import type { Duplex } from "node:stream";
import { isMainThread, type MessagePort, parentPort, threadId } from "node:worker_threads";
import { ClosedDispatcher } from "../core/dispatch/idle.js";
import { LiveDispatcher } from "../core/dispatch/live.js";
import { LEVEL_LABELS, WARN } from "../core/levels.js";
import { report } from "../core/report.js";
import { install, root } from "../core/root.js";
import { parseAccepted } from "../filters/directive.js";
import { DirectiveFilter } from "../filters/index.js";
import { parseSourceLine } from "../filters/lines.js";
import { stackText, valueText } from "../formats/text/values.js";
import type { Entries, Redaction } from "../interop.js";
import { captureUncaught } from "../pipeline/node/capture.js";
import { originalPosition } from "../platform/node/source-maps.js";
import type { Guard } from "../types.js";
import { ASYNC_DISPOSE, DISPOSE } from "../util/dispose.js";
import { escapeControls } from "../util/escape.js";
import { UNCONFIGURED, withLimits } from "../values/policy.js";
import { DEFAULT_REDACTION } from "../values/redact/defaults.js";
import { RedactingPolicy } from "../values/redact/index.js";
import { resnapshotter } from "../values/resnapshot.js";
import { type Channel, type Listener, portChannel, processChannel, threadChannel } from "./channels.js";
import { decode, messageOf } from "./messages.js";
import type { GuestPacket, HostPacket } from "./packets.js";
import { Sender } from "./sender.js";
import { guestStream, isDuplex } from "./stream-channel.js";
import type { Link } from "./types.js";

/** Until its host has answered, a guest keeps up to this many messages to send again. */
const MAX_KEPT = 10_000;
/** A guest that never yields still looks for a new filter this often, in messages. */
const LOOK_EVERY = 256;

/**
 * Stands in for `init()` in a guest: its events and spans go to the host that adopts it. `port` defaults to its parent.
 */
export function connect(port?: MessagePort | NodeJS.Process | Duplex | null): Link {
  const open = opener(port ?? (isMainThread ? process : parentPort));
  // A preload that the guest inherited may have started a pipeline of its own.
  root.guard?.close();
  root.originalPosition ??= originalPosition;
  let count = 0;
  let kept: GuestPacket[] | undefined = [];
  let secrets: Redaction = DEFAULT_REDACTION;
  let closed = false;

  function post(packet: GuestPacket): void {
    if (!channel.post(packet)) print(packet);
  }

  function print(packet: GuestPacket): void {
    if (packet.type !== "message" || packet.message.type !== "event") return;
    const { level, target, fields } = packet.message;
    const policy = new RedactingPolicy(root.dispatcher.policy.limits, secrets);
    const snapshot = resnapshotter(UNCONFIGURED, policy);
    const text = escapeControls(`${target}: ${messageOf(packet.message, policy) ?? ""}`);
    const errors: Entries[] = [];
    const values = valueText(snapshot.fields(decode(fields)), errors);
    report(
      WARN,
      `the host is out of reach: ${LEVEL_LABELS[level]} ${text} ${values}\n${errors.map((it) => stackText(it)).join("")}`.trim(),
    );
  }

  const sender = new Sender((message) => {
    const packet: GuestPacket = { type: "message", n: count++, message };
    if (kept && kept.length < MAX_KEPT) kept.push(packet);
    post(packet);
    if (count % LOOK_EVERY === 0) channel.drain();
  });

  function follow({ summary, limits }: Omit<HostPacket, "redaction">): void {
    sender.locatesEvents = summary?.locatesEvents ?? true;
    sender.locatesSpans = summary?.locatesSpans ?? true;
    const filter = new DirectiveFilter(parseAccepted(summary?.directives ?? "trace"), {
      lines: summary?.lines.map(parseSourceLine),
      contextLevel: summary?.contextLevel,
    });
    const dispatcher = new LiveDispatcher(withLimits(UNCONFIGURED, limits), [{ filter, layers: [sender] }]);
    // This guest passes the summary on to guests of its own.
    dispatcher.summary = summary;
    install(dispatcher);
  }

  const channel = open((packet) => {
    for (const again of kept?.splice(0) ?? []) post(again);
    post({ type: "resent" });
    kept = undefined;
    const { redaction } = packet as HostPacket;
    secrets = { ...redaction, patterns: redaction.patterns.map(([source, flags]) => new RegExp(source, flags)) };
    if (!closed) follow(packet as HostPacket);
  });
  const drain = (): void => {
    for (const link of root.links) link.drain();
    channel.drain();
  };
  const stopCapture = captureUncaught();
  const atExit = (): void => {
    drain();
    for (const packet of channel.finish?.() ?? []) print(packet as GuestPacket);
  };
  process.on("exit", atExit);

  function close(): void {
    if (closed) return;
    drain();
    closed = true;
    post({ type: "goodbye" });
    channel.close();
    stopCapture();
    process.off("exit", atExit);
    root.guard = undefined;
    install(new ClosedDispatcher());
  }

  root.guard = guestGuard(close);
  post({ type: "hello" });
  follow({ summary: undefined, limits: UNCONFIGURED.limits });
  channel.drain();
  return { close };
}

function opener(end: MessagePort | NodeJS.Process | Duplex | null): (listener: Listener) => Channel {
  if (end === parentPort && !isMainThread) return (listener) => threadChannel(threadId, listener);
  if (end === process && process.send) return (listener) => processChannel(process, listener);
  if (isDuplex(end)) return (listener) => guestStream(end, listener);
  if (end && "postMessage" in end) return (listener) => portChannel(end, listener, true);
  throw new TypeError(
    "connect() needs a MessagePort or a Duplex, or to be in a Worker or a forked process. Elsewhere, call init()",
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
    [DISPOSE]: close,
    [ASYNC_DISPOSE]: shutdown,
  };
}
