// OTLP's protobuf, made from our own JSON in one pass over its text. Records wait as JSON because a receiver may ask
// for either. protobufjs would take an object for each attribute, and be the largest part of the package.

type Scalar = "string" | "hex" | "varint" | "fixed32" | "fixed64" | "double";
/** By a field's name in JSON: its number and type. */
interface Message {
  [name: string]: [number, Scalar | Message];
}

const anyValue: Message = {
  stringValue: [1, "string"],
  boolValue: [2, "varint"],
  intValue: [3, "varint"],
  doubleValue: [4, "double"],
};
const keyValue: Message = { key: [1, "string"], value: [2, anyValue] };
anyValue.arrayValue = [5, { values: [1, anyValue] }];
anyValue.kvlistValue = [6, { values: [1, keyValue] }];

const span: Message = {
  traceId: [1, "hex"],
  spanId: [2, "hex"],
  traceState: [3, "string"],
  parentSpanId: [4, "hex"],
  name: [5, "string"],
  kind: [6, "varint"],
  startTimeUnixNano: [7, "fixed64"],
  endTimeUnixNano: [8, "fixed64"],
  attributes: [9, keyValue],
  events: [11, { timeUnixNano: [1, "fixed64"], name: [2, "string"], attributes: [3, keyValue] }],
  status: [15, { message: [2, "string"], code: [3, "varint"] }],
  flags: [16, "fixed32"],
};
const logRecord: Message = {
  timeUnixNano: [1, "fixed64"],
  severityNumber: [2, "varint"],
  severityText: [3, "string"],
  body: [5, anyValue],
  attributes: [6, keyValue],
  flags: [8, "fixed32"],
  traceId: [9, "hex"],
  spanId: [10, "hex"],
  observedTimeUnixNano: [11, "fixed64"],
};
const times: Message = { startTimeUnixNano: [2, "fixed64"], timeUnixNano: [3, "fixed64"] };
const histogramPoint: Message = {
  ...times,
  count: [4, "fixed64"],
  sum: [5, "double"],
  bucketCounts: [6, "fixed64"],
  explicitBounds: [7, "double"],
  attributes: [9, keyValue],
  min: [11, "double"],
  max: [12, "double"],
};
const metric: Message = {
  name: [1, "string"],
  unit: [3, "string"],
  gauge: [5, { dataPoints: [1, { ...times, asDouble: [4, "double"], attributes: [7, keyValue] }] }],
  histogram: [9, { dataPoints: [1, histogramPoint], aggregationTemporality: [2, "varint"] }],
};
const signal = (noun: string, list: string, item: Message): Message => ({
  [`resource${noun}`]: [
    1,
    {
      resource: [1, { attributes: [1, keyValue] }],
      [`scope${noun}`]: [2, { scope: [1, { name: [1, "string"] }], [list]: [2, item] }],
    },
  ],
});
const REQUEST = {
  ...signal("Spans", "spans", span),
  ...signal("Logs", "logRecords", logRecord),
  ...signal("Metrics", "metrics", metric),
};

const DELIMITED = 2;
const WIRE_TYPES: Record<Scalar, number> = {
  string: DELIMITED,
  hex: DELIMITED,
  varint: 0,
  fixed32: 5,
  fixed64: 1,
  double: 1,
};

/** `json` is an export request with no white space. */
export function toProtobuf(json: string): Buffer {
  return new Transcoder(json).request();
}

class Transcoder {
  private readonly json: string;
  private at = 0;
  /** Only the doubles of a packed list take more room than their text. */
  private readonly out: Buffer;
  private end = 0;

  constructor(json: string) {
    this.json = json;
    this.out = Buffer.allocUnsafe(Buffer.byteLength(json) * 2 + 64);
  }

  request(): Buffer {
    this.members(REQUEST);
    return this.out.subarray(0, this.end);
  }

  private members(message: Message): void {
    for (this.at++; !this.skip("}"); this.skip(",")) {
      const [number, type] = message[this.token()];
      this.skip(":");
      if (!this.skip("[")) this.field(number, type);
      else if (typeof type === "string") this.packed(number, type);
      else for (; !this.skip("]"); this.skip(",")) this.field(number, type);
    }
  }

  private field(number: number, type: Scalar | Message): void {
    const wireType = typeof type === "string" ? WIRE_TYPES[type] : DELIMITED;
    this.varint(number * 8 + wireType);
    const start = wireType === DELIMITED ? ++this.end : 0;
    if (typeof type === "string") this.scalar(type);
    else this.members(type);
    if (wireType === DELIMITED) this.putLength(start);
  }

  private packed(number: number, type: Scalar): void {
    this.varint(number * 8 + DELIMITED);
    const start = ++this.end;
    for (; !this.skip("]"); this.skip(",")) this.scalar(type);
    this.putLength(start);
  }

  private scalar(type: Scalar): void {
    const { out, end } = this;
    const text = this.token();
    if (type === "string" || type === "hex") this.end += out.write(text, end, type === "hex" ? "hex" : "utf8");
    else if (type === "double") this.end = out.writeDoubleLE(Number(text), end);
    else if (type === "fixed32") this.end = out.writeUInt32LE(Number(text), end);
    else if (type === "fixed64") this.end = out.writeBigUInt64LE(BigInt.asUintN(64, BigInt(text)), end);
    else if (text === "true" || text === "false") this.varint(Number(text === "true"));
    else if (text.length < 10 && text[0] !== "-") this.varint(Number(text));
    else this.longVarint(BigInt.asUintN(64, BigInt(text)));
  }

  /** One byte was left for it before `start`. A longer one moves what follows. */
  private putLength(start: number): void {
    const length = this.end - start;
    const more = length < 0x80 ? 0 : Math.floor((31 - Math.clz32(length)) / 7);
    if (more > 0) this.out.copyWithin(start + more, start, this.end);
    this.end = start - 1;
    this.varint(length);
    this.end += length;
  }

  private varint(value: number): void {
    let rest = value;
    for (; rest > 0x7f; rest >>>= 7) this.out[this.end++] = (rest & 0x7f) | 0x80;
    this.out[this.end++] = rest;
  }

  private longVarint(value: bigint): void {
    let rest = value;
    for (; rest > 0x7fn; rest >>= 7n) this.out[this.end++] = Number(rest & 0x7fn) | 0x80;
    this.out[this.end++] = Number(rest);
  }

  /** A string without its quotes, or a number or boolean as it is written. */
  private token(): string {
    const { json } = this;
    const start = this.at;
    if (!this.skip('"')) {
      while (!",]}".includes(json[this.at])) this.at++;
      return json.slice(start, this.at);
    }
    let hasEscapes = false;
    for (let code = json.charCodeAt(this.at++); code !== 0x22; code = json.charCodeAt(this.at++)) {
      if (code !== 0x5c) continue;
      hasEscapes = true;
      this.at++;
    }
    return hasEscapes ? JSON.parse(json.slice(start, this.at)) : json.slice(start + 1, this.at - 1);
  }

  private skip(character: string): boolean {
    if (this.json[this.at] !== character) return false;
    this.at++;
    return true;
  }
}

/** The varints and the delimited fields of a message, by number, as far as it is well formed. */
export function fieldsIn(bytes: Buffer): Map<number, number | Buffer> {
  const fields = new Map<number, number | Buffer>();
  let at = 0;
  const varint = (): number => {
    let value = 0;
    for (let scale = 1; at < bytes.length; scale *= 0x80) {
      value += (bytes[at] & 0x7f) * scale;
      if (bytes[at++] < 0x80) break;
    }
    return value;
  };
  while (at < bytes.length) {
    const tag = varint();
    if (tag % 8 !== 0 && tag % 8 !== DELIMITED) break;
    const value = varint();
    fields.set(Math.floor(tag / 8), tag % 8 === 0 ? value : bytes.subarray(at, at + value));
    if (tag % 8 === DELIMITED) at += value;
  }
  return fields;
}
