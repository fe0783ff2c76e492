// Ways to talk to the other side that the program's own listeners never see, and that keep neither side alive.
import type { ChildProcess } from "node:child_process";
import { BroadcastChannel, type MessagePort, receiveMessageOnPort } from "node:worker_threads";

export interface Channel {
  /** Gives `false` if the other side is known to have gone. */
  post(packet: object): boolean;
  /** Hands over, synchronously, what has arrived, where the channel allows that. */
  drain(): void;
  close(): void;
}

export type Listener = (packet: unknown) => void;

/** Node hands IPC messages with such a `cmd` to `internalMessage` listeners only. */
const TAG = "NODE_TRACING_CONFIG";

const wrap = (packet: object): object => ({ cmd: TAG, packet });
const unwrap = (message: unknown): unknown => {
  const { cmd, packet } = (message ?? {}) as { cmd?: unknown; packet?: unknown };
  return cmd === TAG ? packet : undefined;
};

/** Between a Worker and its parent. Both know the thread's id, so they need not use the Worker's own port at all. */
export function threadChannel(threadId: number, listener: Listener): Channel {
  const channel = new BroadcastChannel(`tracing-config:${threadId}`).unref();
  const take = (): { message: unknown } | undefined => receiveMessageOnPort(channel as unknown as MessagePort);
  channel.onmessage = (event) => listener((event as { data: unknown }).data);
  return {
    post(packet): boolean {
      channel.postMessage(packet);
      return true;
    },
    drain(): void {
      for (let next = take(); next; next = take()) listener(next.message);
    },
    close: () => channel.close(),
  };
}

/** The IPC channel of a forked process, from either end. */
export function processChannel(peer: ChildProcess | NodeJS.Process, listener: Listener): Channel {
  const onMessage = (message: unknown): void => {
    const packet = unwrap(message);
    if (packet) listener(packet);
  };
  (peer as NodeJS.EventEmitter).on("internalMessage", onMessage);
  // What does not fit in the socket is queued in memory, where `process.exit()` would drop it. So a child waits.
  const key =
    peer === process && Object.getOwnPropertySymbols(process).find((it) => it.description === "kChannelHandle");
  const handle = (): { setBlocking?(on: boolean): void } | undefined =>
    key && process.platform !== "win32" ? Reflect.get(process, key) : undefined;
  return {
    post(packet): boolean {
      if (!peer.connected) return false;
      handle()?.setBlocking?.(true);
      try {
        (peer as ChildProcess).send(wrap(packet), () => {});
      } finally {
        handle()?.setBlocking?.(false);
      }
      return true;
    },
    drain(): void {},
    close: () => void (peer as NodeJS.EventEmitter).off("internalMessage", onMessage),
  };
}

/** How Node hands a message to a port's listeners. */
const DISPATCH = Symbol.for("nodejs.internal.kHybridDispatch");

/**
 * A port that the program may use too. A listener of ours would show the program our messages, keep its thread
 * alive, and start the port before the program listens. So this sits in front of the listeners, and holds the
 * program's messages while it has none, as the port itself would.
 */
export function portChannel(port: MessagePort, listener: Listener): Channel {
  type Method = (...args: unknown[]) => unknown;
  const originals = port as unknown as Record<string | symbol, Method>;
  const { [DISPATCH]: dispatch, addEventListener, removeEventListener } = originals;
  const held: unknown[][] = [];
  const release = (): void => {
    while (held.length > 0 && port.listenerCount("message") > 0) dispatch.apply(port, held.shift() as unknown[]);
  };
  const arrive = (...args: unknown[]): void => {
    const packet = unwrap(args[0]);
    if (packet) listener(packet);
    else held.push(args);
  };
  const patches: Record<string | symbol, Method> = {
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
  return {
    post(packet): boolean {
      // `false` is Node's answer once the other end is closed.
      return (port.postMessage(wrap(packet)) as unknown) !== false;
    },
    drain(): void {
      for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port))
        arrive(next.message, "message");
      if (held.length > 0) setImmediate(release);
    },
    close(): void {
      for (const key of Reflect.ownKeys(patches)) delete originals[key];
    },
  };
}
