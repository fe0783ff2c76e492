import type { ChildProcess } from "node:child_process";
import type { Duplex } from "node:stream";
import { MessagePort, Worker } from "node:worker_threads";
import { NOTHING_WANTED } from "../core/dispatch/index.js";
import { root } from "../core/root.js";
import { type Channel, type Listener, portChannel, processChannel, threadChannel } from "./channels.js";
import type { GuestPacket, HostPacket } from "./packets.js";
import { createReceiver } from "./receiver.js";
import { hostStream, isDuplex } from "./stream-channel.js";
import type { Guest, Link } from "./types.js";

type End = Worker | ChildProcess | MessagePort | Duplex;

const adopted = new WeakMap<object, Link>();

/** Sends a guest's events and spans through this thread's pipeline, and keeps the guest told of the root filter. */
export function adopt(guest: Guest): Link {
  const end = (guest as { process?: ChildProcess } | undefined)?.process ?? (guest as End);
  const existing = adopted.get(end);
  if (existing) return existing;
  const receiver = createReceiver();
  /** `next` is the number of the message that is due. `ahead` holds the messages that came before their turn. */
  let next = 0;
  let ahead: Map<number, unknown> | undefined = new Map();

  function onPacket(given: unknown): void {
    const packet = given as GuestPacket;
    if (packet.type === "message") {
      if (packet.n > next && ahead) ahead.set(packet.n, packet.message);
      else take(packet.n, packet.message);
      return;
    }
    catchUp();
    if (packet.type !== "hello" && packet.type !== "goodbye") return;
    // The guest has closed its link, or is making a new one.
    receiver.close();
    [next, ahead] = [0, new Map()];
    if (packet.type === "hello") hook.onInstall();
  }

  function take(n: number, message: unknown): void {
    if (n < next) return;
    next = n + 1;
    receiver.receive(message);
  }

  function catchUp(): void {
    for (const [n, message] of [...(ahead ?? [])].sort(([a], [b]) => a - b)) take(n, message);
    ahead = undefined;
  }

  const [channel, goodbye] = open(end, onPacket);
  const tell = (summary: HostPacket["summary"]): void => {
    const { limits, redaction } = root.dispatcher.policy;
    const patterns = redaction.patterns.map(({ source, flags }): [string, string] => [source, flags]);
    channel.post({ summary, limits, redaction: { ...redaction, patterns } } satisfies HostPacket);
  };
  const hook = { onInstall: () => tell(root.dispatcher.summary), drain: () => channel.drain() };
  // Messages that were read with the last of a channel's data are handed out a tick later.
  const onGone = (): void => (end instanceof Worker ? link.close() : void setImmediate(link.close));
  const link: Link = {
    close(): void {
      if (!root.links.delete(hook)) return;
      adopted.delete(end);
      channel.drain();
      catchUp();
      receiver.close();
      tell(NOTHING_WANTED);
      channel.close();
      (end as NodeJS.EventEmitter).off(goodbye, onGone);
    },
  };
  // Our listener goes before the program's own, which may look at the log, or exit.
  if (end instanceof MessagePort) end.on(goodbye, onGone);
  else (end as NodeJS.EventEmitter).prependListener(goodbye, onGone);
  adopted.set(end, link);
  root.links.add(hook);
  hook.onInstall();
  return link;
}

/** The channel to a guest, and the event by which it says that it has gone. */
function open(end: End, listener: Listener): [Channel, string] {
  if (end instanceof Worker) return [threadChannel(end.threadId, listener), "exit"];
  if (end instanceof MessagePort) return [portChannel(end, listener, false), "close"];
  if (isDuplex(end)) return [hostStream(end, listener), "close"];
  if (typeof end?.send === "function") return [processChannel(end, listener), "disconnect"];
  throw new TypeError(
    "adopt() takes a Worker, a MessagePort, a Duplex, a cluster worker, or a child process with an IPC channel, as fork() makes",
  );
}
