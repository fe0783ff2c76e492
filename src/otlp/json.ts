// OTLP's JSON, made from our own protobuf on the writer thread. Records wait as protobuf because that is cheaper for
// the thread that logs, and because a receiver may ask for either.

import * as schema from "./messages.js";
import { FieldReader } from "./protobuf-reader.js";
import type { Signal } from "./spec.js";

type Scalar = "string" | "hex" | "bool" | "enum" | "int64" | "fixed32" | "fixed64" | "double";
/** A type in brackets is repeated: packed if it is a scalar. The items of one list must be next to each other. */
type Type = Scalar | Message | [Scalar | Message];

interface Message {
  /** By number. `key` is the name, with its quotes and colon. */
  fields: Map<number, { key: string; type: Scalar | Message; isList: boolean }>;
  /** Its list of attributes or values. */
  always?: { number: number; key: string };
}

function message<Name extends string>(
  numbers: Record<Name, number>,
  types: Record<NoInfer<Name>, Type>,
  into: Message = { fields: new Map() },
): Message {
  for (const [name, type] of Object.entries<Type>(types)) {
    const isList = Array.isArray(type);
    into.fields.set(numbers[name as Name], { key: `"${name}":`, type: isList ? type[0] : type, isList });
    if (name === "attributes" || name === "values") into.always = { number: numbers[name as Name], key: `"${name}":` };
  }
  return into;
}

const anyValue: Message = { fields: new Map() };
const attributes: Type = [message(schema.KEY_VALUE, { key: "string", value: anyValue })];
message(
  schema.ANY_VALUE,
  {
    stringValue: "string",
    boolValue: "bool",
    intValue: "int64",
    doubleValue: "double",
    arrayValue: message(schema.LIST, { values: [anyValue] }),
    kvlistValue: message(schema.LIST, { values: attributes }),
  },
  anyValue,
);
const span = message(schema.SPAN, {
  traceId: "hex",
  spanId: "hex",
  traceState: "string",
  parentSpanId: "hex",
  name: "string",
  kind: "enum",
  startTimeUnixNano: "fixed64",
  endTimeUnixNano: "fixed64",
  attributes,
  events: [message(schema.SPAN_EVENT, { timeUnixNano: "fixed64", name: "string", attributes })],
  links: [message(schema.LINK, { traceId: "hex", spanId: "hex", traceState: "string", attributes })],
  status: message(schema.STATUS, { message: "string", code: "enum" }),
  flags: "fixed32",
});
const logRecord = message(schema.LOG_RECORD, {
  timeUnixNano: "fixed64",
  severityNumber: "enum",
  severityText: "string",
  body: anyValue,
  attributes,
  flags: "fixed32",
  traceId: "hex",
  spanId: "hex",
  observedTimeUnixNano: "fixed64",
});
const points = (point: Message): Message =>
  message(schema.POINTS, { dataPoints: [point], aggregationTemporality: "enum" });
const metric = message(schema.METRIC, {
  name: "string",
  unit: "string",
  gauge: points(message(schema.GAUGE_POINT, { timeUnixNano: "fixed64", asDouble: "double", attributes })),
  histogram: points(
    message(schema.HISTOGRAM_POINT, {
      startTimeUnixNano: "fixed64",
      timeUnixNano: "fixed64",
      count: "fixed64",
      sum: "double",
      bucketCounts: ["fixed64"],
      explicitBounds: ["double"],
      attributes,
      min: "double",
      max: "double",
    }),
  ),
});

function request(noun: string, list: string, item: Message): Message {
  const around = (head: string, headType: Type, items?: string, itemType?: Message): Message =>
    message(
      { [head]: schema.HEAD, [items ?? ""]: schema.ITEMS },
      { [head]: headType, ...(items && itemType && { [items]: [itemType] }) },
    );
  const scope = around("scope", message(schema.SCOPE, { name: "string", version: "string" }), list, item);
  return around(`resource${noun}`, [around("resource", around("attributes", attributes), `scope${noun}`, scope)]);
}

const REQUESTS: Record<Signal, Message> = {
  traces: request("Spans", "spans", span),
  logs: request("Logs", "logRecords", logRecord),
  metrics: request("Metrics", "metrics", metric),
};

export function toJson(signal: Signal, body: Buffer): string {
  return objectText(new FieldReader(body), REQUESTS[signal]);
}

function objectText(reader: FieldReader, { fields, always }: Message): string {
  let text = "";
  let openList = 0;
  let seen = 0;
  while (reader.next()) {
    const { key, type, isList } = fields.get(reader.field) as NonNullable<ReturnType<typeof fields.get>>;
    const value =
      typeof type !== "string"
        ? objectText(reader.inner(), type)
        : isList
          ? packedText(reader, type)
          : scalarText(reader, type);
    if (reader.field === openList) text += `,${value}`;
    else text += `${openList ? "]," : text && ","}${key}${isList ? "[" : ""}${value}`;
    openList = isList ? reader.field : 0;
    seen |= 1 << reader.field;
  }
  if (openList) text += "]";
  // Some receivers expect these even when they are empty.
  if (always && !(seen & (1 << always.number))) text += `${text && ","}${always.key}[]`;
  return `{${text}}`;
}

/** Our packed lists all have items of eight bytes. */
function packedText(reader: FieldReader, type: Scalar): string {
  const count = (reader.to - reader.from) / 8;
  return Array.from({ length: count }, (_, i) => scalarText(reader, type, reader.from + i * 8)).join();
}

function scalarText(reader: FieldReader, type: Scalar, at = reader.from): string {
  const { bytes, value } = reader;
  switch (type) {
    case "string":
      return JSON.stringify(reader.text());
    case "hex":
      return `"${reader.text("hex")}"`;
    case "bool":
      return value ? "true" : "false";
    case "enum":
      return `${value}`;
    case "int64": {
      if (Number.isSafeInteger(value)) return `"${value}"`;
      const whole = bytes.subarray(at, reader.to).reduceRight((sum, byte) => (sum << 7n) | BigInt(byte & 0x7f), 0n);
      return `"${BigInt.asIntN(64, whole)}"`;
    }
    case "fixed32":
      return `${bytes.readUInt32LE(at)}`;
    case "fixed64":
      return `"${bytes.readBigUInt64LE(at)}"`;
    case "double": {
      const number = bytes.readDoubleLE(at);
      return Number.isFinite(number) ? `${number}` : `"${number}"`;
    }
  }
}
