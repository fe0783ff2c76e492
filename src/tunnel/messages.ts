// What a sender says to a receiver. It is plain JSON, and a saved receiver is made of it too, so a change to these
// shapes needs a new VERSION, and the old one must still be read.

import type { Entries, EventTraits, Location, Thread, Value, ValuePolicy } from "../interop.js";
import { isEntries } from "../values/index.js";
import { refill } from "../values/placeholders.js";
import { UNCONFIGURED } from "../values/policy.js";
import { resnapshotter } from "../values/resnapshot.js";

export const VERSION = 1;

/** An object is sent as its keys and its values. A value that JSON lacks is sent as text under a tag. */
type WireValue = string | number | boolean | null | WireValue[] | WireObject | { bigint: string } | { number: string };

interface WireObject {
  keys: readonly string[];
  values: WireValue[];
  error?: true;
}

interface Common {
  v: typeof VERSION;
  time: number;
  level: number;
  target: string;
  fields: WireObject;
  location?: Location;
  /** Absent for a main thread. */
  thread?: Thread;
}

export interface EventMessage extends Common {
  type: "event";
  message?: string;
  traits?: EventTraits;
  /** What `message` was made from, for a receiver to make it again with its objects redacted. */
  format?: { template: string; fields: WireObject };
  /** The id of the innermost span that was sent; failing that, the trace alone. */
  span?: string;
  traceparent?: string;
}

/**
 * A span's whole state. It is sent when the span starts, when an event needs its changed fields, and when it ends.
 */
export interface SpanMessage extends Common {
  /** `start` and `end` are announced to the layers. */
  type: "start" | "update" | "end";
  name: string;
  id: string;
  parent?: string;
  traceId: string;
  sampled: boolean;
  remoteParent?: string;
  traceState?: string;
  kind?: string;
  duration?: number;
  busy?: number;
  ended?: true;
  cancelled?: true;
  serves?: true;
  markedFailed?: true;
}

export type Message = EventMessage | SpanMessage;

export function encodeFields({ shape, values, isError }: Entries): WireObject {
  return { keys: [...shape.keys], values: values.map(encode), ...(isError && { error: true }) };
}

function encode(value: Value): WireValue {
  if (typeof value === "bigint") return { bigint: String(value) };
  if (typeof value === "number") return Number.isFinite(value) ? value + 0 : { number: String(value) };
  if (Array.isArray(value)) return value.map(encode);
  return isEntries(value) ? encodeFields(value) : value;
}

/** Gives ordinary objects, for the receiver's own policy to apply to. Throws if it is malformed. */
export function decode(wire: WireValue): unknown {
  if (typeof wire !== "object" || wire === null) return wire;
  if (Array.isArray(wire)) return wire.map(decode);
  if ("bigint" in wire) return BigInt(wire.bigint);
  if ("number" in wire) return Number(wire.number);
  if (wire.keys.length !== wire.values.length) throw new TypeError("its keys and values do not pair up");
  const object = Object.fromEntries(wire.keys.map((key, i) => [key, decode(wire.values[i])]));
  return wire.error ? Object.setPrototypeOf(object, Error.prototype) : object;
}

/** An event's message under the receiver's policy. */
export function messageOf({ message, format }: EventMessage, policy: ValuePolicy): string | undefined {
  const snapshot = resnapshotter(UNCONFIGURED, policy);
  return format
    ? refill(format.template, snapshot.fields(decode(format.fields)), policy)
    : message && snapshot.text(message);
}

const isText = (value: unknown): boolean => typeof value === "string";
const isHex = (length: number): ((value: unknown) => boolean) => {
  const pattern = new RegExp(`^[0-9a-f]{${length}}$`);
  return (value) => typeof value === "string" && pattern.test(value);
};
const isAmount = (value: unknown): boolean => typeof value === "number" && value >= 0 && value < 2.5e14;
const orAbsent =
  (test: (value: unknown) => boolean) =>
  (value: unknown): boolean =>
    value === undefined || test(value);

function isPinoTrait(value: unknown): boolean {
  const { level, baseKeys } = (value ?? {}) as Record<string, unknown>;
  return orAbsent(Number.isFinite)(level) && Array.isArray(baseKeys) && baseKeys.every(isText);
}

type Tests = Record<string, (value: unknown) => boolean>;

const COMMON: Tests = {
  time: isAmount,
  level: (value) => [1, 2, 3, 4, 5].includes(value as number),
  target: isText,
  fields: (value) => Array.isArray((value as WireObject | undefined)?.keys),
  location: orAbsent((value) => isText((value as Location)?.file) && isAmount((value as Location).line)),
  thread: orAbsent((value) => isText((value as Thread)?.name) && isAmount((value as Thread).id)),
};
const EVENT = Object.entries<Tests[string]>({
  ...COMMON,
  message: orAbsent(isText),
  format: orAbsent((value) => isText((value as EventMessage["format"])?.template)),
  traits: orAbsent((value) => orAbsent(isPinoTrait)((value as EventTraits | null)?.pino)),
  span: orAbsent(isText),
  traceparent: orAbsent(isText),
});
const SPAN = Object.entries<Tests[string]>({
  ...COMMON,
  type: (value) => value === "start" || value === "update" || value === "end",
  name: isText,
  id: isHex(16),
  parent: orAbsent(isText),
  traceId: isHex(32),
  remoteParent: orAbsent(isHex(16)),
  traceState: orAbsent(isText),
  duration: orAbsent(isAmount),
  busy: orAbsent(isAmount),
});

/** Throws a TypeError that says what is wrong with it. */
export function checkMessage(given: unknown): Message {
  const message = given as Record<string, unknown>;
  if (typeof given !== "object" || given === null) throw new TypeError("it is not an object");
  if (message.v !== VERSION)
    throw new TypeError(`its version is ${String(message.v).slice(0, 20)}, and this release reads ${VERSION}`);
  const wrong = (message.type === "event" ? EVENT : SPAN).find(([key, test]) => !test(message[key]));
  if (wrong) throw new TypeError(`its ${wrong[0]} is missing or not valid`);
  return given as Message;
}
