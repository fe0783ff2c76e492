import { DELIMITED, FIXED32, FIXED64, VARINT } from "./protobuf.js";

/** Goes through the fields of a protobuf message, as far as it is well formed. */
export class FieldReader {
  field = 0;
  type = 0;
  /** The value of a varint, as far as a double holds it. */
  value = 0;
  /** Where the field's tag starts, and where its value starts and ends. */
  tagAt = 0;
  from = 0;
  to: number;
  readonly bytes: Buffer;
  private readonly limit: number;

  constructor(bytes: Buffer, from = 0, limit = bytes.length) {
    this.bytes = bytes;
    this.to = from;
    this.limit = limit;
  }

  next(): boolean {
    if (this.to >= this.limit) return false;
    this.tagAt = this.to;
    const tag = this.varint();
    this.field = tag >>> 3;
    this.type = tag & 7;
    const length = this.type === DELIMITED ? this.varint() : this.type === FIXED64 ? 8 : this.type === FIXED32 ? 4 : 0;
    this.from = this.to;
    if (this.type === VARINT) this.value = this.varint();
    this.to += length;
    return this.to <= this.limit;
  }

  /** Reads the message that the field holds. */
  inner(): FieldReader {
    return new FieldReader(this.bytes, this.from, this.to);
  }

  text(encoding: BufferEncoding = "utf8"): string {
    return this.bytes.toString(encoding, this.from, this.to);
  }

  private varint(): number {
    let value = 0;
    for (let scale = 1; this.to < this.limit; scale *= 0x80) {
      const byte = this.bytes[this.to++];
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) break;
    }
    return value;
  }
}
