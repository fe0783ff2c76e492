// Channels carry packets between a host and a guest. The program's own listeners never see these packets, and a channel
// keeps neither side alive.

import type { ChildProcess } from "node:child_process";
import { BroadcastChannel, type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import * as platform from "#platform";

export interface Channel {
  /** Gives `false` if the other side is known to have gone, or the packet may never reach it. */
  post(packet: object): boolean;
  /** Hands over, synchronously, what was sent before now, where the channel allows that. */
  drain(): void;
  /** Called at exit. Gives the packets that are still in this process's memory, and so would be lost. */
  finish?(): Iterable<object>;
  close(): void;
}

export type Listener = (packet: unknown) => void;

interface Envelope {
  /** Node hands IPC messages with such a `cmd` to `internalMessage` listeners only. */
  cmd: typeof TAG;
  /** A time on the monotonic clock, which threads share. */
  sentAt: number;
  packet: object;
}

const TAG = "NODE_TRACING_CONFIG";
const MAX_FOREIGN = 10_000;

const envelope = (packet: object): Envelope => ({ cmd: TAG, sentAt: platform.monotonic(), packet });
const isOurs = (message: unknown): message is Envelope => (message as Envelope | undefined)?.cmd === TAG;

/** Takes the messages that were sent before now, so it returns even if the other side goes on sending. */
function drainPort(port: MessagePort, take: (message: unknown) => void): void {
  const now = platform.monotonic();
  let foreign = 0;
  for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port)) {
    take(next.message);
    if (isOurs(next.message) ? next.message.sentAt > now : ++foreign >= MAX_FOREIGN) return;
  }
}

/** Joins a Worker and its parent. Both know the thread's id, so they need not use the Worker's own port at all. */
export function threadChannel(threadId: number, listener: Listener): Channel {
  const channel = new BroadcastChannel(`tracing-config:${threadId}`).unref();
  const take = (message: unknown): void => listener((message as Envelope).packet);
  channel.onmessage = (event) => take((event as { data: unknown }).data);
  return {
    post(packet): boolean {
      channel.postMessage(envelope(packet));
      return true;
    },
    drain: () => drainPort(channel as unknown as MessagePort, take),
    close: () => channel.close(),
  };
}

/** The IPC channel of a forked process, from either end. */
export function processChannel(peer: ChildProcess | NodeJS.Process, listener: Listener): Channel {
  const onMessage = (message: unknown): void => {
    if (isOurs(message)) listener(message.packet);
  };
  (peer as NodeJS.EventEmitter).on("internalMessage", onMessage);
  // Once a write has had to wait, as all do on Windows, Node lets a host end with its guest's last messages unread.
  const readToEnd = (): unknown => peer.channel?.ref();
  if (peer !== process) (peer as ChildProcess).once("exit", readToEnd);
  // What does not fit in the socket is queued in memory, where `process.exit()` would drop it. So a child waits.
  const key =
    peer === process && Object.getOwnPropertySymbols(process).find((it) => it.description === "kChannelHandle");
  // On Windows a write that waits is never reported as done, and would keep the process from its natural end. But the
  // writes before it are with the OS, in order, so it is enough to wait at an exit that finds some under way.
  const isWindows = process.platform === "win32";
  let waits = !isWindows;
  let isExiting = false;
  let underWay = 0;
  const unsent = new Set<object>();

  function send(message: object, packet: object): boolean {
    if (!peer.connected) return false;
    const handle: { setBlocking?(on: boolean): void; writeQueueSize?: number } | undefined = key
      ? Reflect.get(process, key)
      : undefined;
    if (waits) handle?.setBlocking?.(true);
    try {
      (peer as ChildProcess).send(message, () => {
        underWay--;
        unsent.delete(packet);
      });
      underWay++;
    } finally {
      if (waits) handle?.setBlocking?.(false);
    }
    // A packet stays in memory behind a large message of the program's, behind a socket being passed, or at a full
    // pipe.
    const isQueued = Boolean(handle?.writeQueueSize) && (!isWindows || (isExiting && !waits));
    if (isQueued || Reflect.get(peer, "_handleQueue")) unsent.add(packet);
    return !(isExiting && unsent.delete(packet));
  }

  return {
    post: (packet) => send(envelope(packet), packet),
    drain(): void {},
    finish(): Iterable<object> {
      isExiting = true;
      if (!waits && underWay > 0) {
        waits = true;
        // Nobody listens for this message. Sending it waits for the writes before it.
        send({ cmd: `${TAG}_END` }, {});
      }
      return unsent;
    },
    close: () => void (peer as NodeJS.EventEmitter).off("internalMessage", onMessage).off("exit", readToEnd),
  };
}

/** The key of the method by which Node hands a message to a port's listeners. */
const DISPATCH = Symbol.for("nodejs.internal.kHybridDispatch");

/**
 * A gate stands between a port and its listeners. It stays when the link closes, since the other side may still send.
 */
interface Gate {
  listener: Listener | undefined;
  /** Whether the other end is known to be ours, and so will not show our packets to its program. */
  answered: boolean;
  take(message: unknown): void;
}

const gates = new WeakMap<MessagePort, Gate>();

/** Uses a port that the program may use too. A host does not `speakFirst`: its guest may not have a gate yet. */
export function portChannel(port: MessagePort, listener: Listener, speakFirst: boolean): Channel {
  const gate = gates.get(port) ?? createGate(port);
  gates.set(port, gate);
  gate.listener = listener;
  return {
    // `false` is Node's answer once the other end is closed.
    post: (packet) => !(speakFirst || gate.answered) || (port.postMessage(envelope(packet)) as unknown) !== false,
    drain: () => drainPort(port, gate.take),
    close(): void {
      gate.listener = undefined;
    },
  };
}

/**
 * A listener of ours would show the program our messages, keep its thread alive, and start the port before the program
 * listens. So the gate sits in front of the listeners. Like the port, it holds the program's messages until the
 * program listens.
 */
function createGate(port: MessagePort): Gate {
  type Methods = Record<string | symbol, (...args: unknown[]) => unknown>;
  const { [DISPATCH]: dispatch, addEventListener, removeEventListener } = port as unknown as Methods;
  const held: unknown[][] = [];
  const release = (): void => {
    while (held.length > 0 && port.listenerCount("message") > 0) dispatch.apply(port, held.shift() as unknown[]);
  };
  const arrive = (...args: unknown[]): void => {
    if (!isOurs(args[0])) return void held.push(args);
    gate.answered = true;
    gate.listener?.(args[0].packet);
  };
  const gate: Gate = {
    listener: undefined,
    answered: false,
    take(message): void {
      arrive(message, "message");
      if (held.length === 1) setImmediate(release);
    },
  };
  const patches: Methods = {
    [DISPATCH](...args) {
      if (args[1] !== "message") return dispatch.apply(port, args);
      arrive(...args);
      return release();
    },
    addEventListener(...args) {
      addEventListener.apply(port, args);
      if (held.length > 0) setImmediate(release);
    },
    removeEventListener(...args) {
      removeEventListener.apply(port, args);
      // Node stops a port with its last listener.
      port.start();
    },
  };
  for (const key of Reflect.ownKeys(patches))
    Object.defineProperty(port, key, { value: patches[key], configurable: true });
  port.start();
  return gate;
}
