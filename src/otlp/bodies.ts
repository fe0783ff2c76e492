// From the records of an otlp queue to the body of a request, in protobuf.
import { Line } from "../core/line.js";
import { writeAttribute } from "./attributes.js";
import { HEAD, ITEMS, SCOPE } from "./messages.js";
import { begin, end, writeBytes } from "./protobuf.js";
import { FieldReader } from "./protobuf-reader.js";

/** By its scope as a record has it, read as Latin-1: the fields of a request's items. */
export type Scopes = Map<string, Uint8Array[]>;

/** Calls `take` with the field and the text of each record's group, and with the reader at its item. */
export function readRecords(records: Buffer, take: (field: number, group: string, item: FieldReader) => void): void {
  for (const reader = new FieldReader(records); reader.next(); ) {
    const { field } = reader;
    const group = reader.text("latin1");
    reader.next();
    take(field, group, reader);
  }
}

/** For spans and log records. */
export function scopesOf(records: Buffer): Scopes {
  const scopes: Scopes = new Map();
  readRecords(records, (_, scope, { tagAt, to }) => {
    if (!scopes.has(scope)) scopes.set(scope, []);
    scopes.get(scope)?.push(records.subarray(tagAt, to));
  });
  return scopes;
}

const line = new Line();

export function bodyOf(resource: Record<string, string>, scopes: Scopes): Buffer {
  line.clear();
  const all = begin(line, HEAD);
  const head = begin(line, HEAD);
  for (const [key, value] of Object.entries(resource)) writeAttribute(line, HEAD, key, value);
  end(line, head);
  for (const [text, items] of scopes) {
    const [name, version] = text.split(/\0(?=[^\0]*$)/);
    const scope = begin(line, ITEMS);
    const identity = begin(line, HEAD);
    writeBytes(line, SCOPE.name, Buffer.from(name, "latin1"));
    if (version) writeBytes(line, SCOPE.version, Buffer.from(version, "latin1"));
    end(line, identity);
    for (const item of items) line.append(item);
    end(line, scope);
  }
  end(line, all);
  return Buffer.from(line.content());
}
