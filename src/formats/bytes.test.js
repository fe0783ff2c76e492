import fc from "fast-check";
import { expect, test } from "vitest";
import { Line, memoryOf } from "../core/line.js";
import {
  asciiSet,
  CHARACTER_ROOM,
  capture,
  NUMBER_ROOM,
  piece,
  putBoolean,
  putId,
  putIfAllIn,
  putNumber,
  putString,
  writePiece,
} from "./bytes.js";

const check = (...parts) => fc.assert(fc.property(...parts), { seed: 26, numRuns: 1000 });
const spell = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** What `put` writes. It fails if that touches a byte outside its room. */
function written(room, put) {
  const memory = memoryOf(Buffer.alloc(room + 64, 0xff));
  const end = put(memory, 3);
  expect([...memory.bytes.subarray(0, 3), ...memory.bytes.subarray(3 + room)].every((it) => it === 0xff)).toBe(true);
  return memory.bytes.toString("utf8", 3, end);
}

const AWKWARD = [...'"\\\0\n\x1f ~\x7f\x9f\xa0é\u07ff\u0800\u2028\u202e\u2066東🚀', "\ud800", "\udfff"];
const texts = fc
  .array(fc.oneof(fc.constantFrom(...AWKWARD), fc.stringMatching(/^[a-z]{1,9}$/)), { maxLength: 25, size: "max" })
  .map((parts) => parts.join(""));

test("a string of any length is JSON for itself, with nothing that could drive a terminal", () => {
  check(texts, (text) => {
    const json = written(text.length * CHARACTER_ROOM + 2, (memory, at) => putString(memory, at, text, spell));
    expect(JSON.parse(json)).toBe(text.toWellFormed());
    expect(json).not.toMatch(/[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/);
  });
});

test("a number is as JavaScript prints it", () => {
  const edges = fc.constantFrom(-0, 9, 10, 9999, 10_000, 1e8, 2 ** 31 - 1, 2 ** 31, 0.001, 0.9995, 2 ** 31 - 1.001);
  const thousandths = fc.nat().map((it) => it / 1000);
  check(fc.oneof(edges, fc.integer(), fc.double(), thousandths), (number) => {
    expect(written(NUMBER_ROOM, (memory, at) => putNumber(memory, at, number))).toBe(String(number));
  });
});

test.each([true, false])("%s is its word", (value) => {
  expect(written(5, ({ view }, at) => putBoolean(view, at, value))).toBe(String(value));
});

test("an id has eight hex digits for each word", () => {
  check(fc.array(fc.integer(), { minLength: 2, maxLength: 4 }), (id) => {
    const hex = id.map((word) => (word >>> 0).toString(16).padStart(8, "0")).join("");
    expect(written(id.length * 8, ({ view }, at) => putId(view, at, id))).toBe(hex);
  });
});

test("putIfAllIn copies only a short text that is all in its set", () => {
  const letters = asciiSet((it) => /[a-z]/.test(it));
  expect(written(3, ({ bytes }, at) => putIfAllIn(bytes, at, "abc", letters))).toBe("abc");
  for (const text of ["ab1", "abé", "a\u0161", "a".repeat(200)])
    expect(putIfAllIn(new Uint8Array(256), 0, text, letters)).toBe(-1);
});

test("pieces give back their text, also where the line has to move", () => {
  check(fc.array(texts, { maxLength: 8 }), fc.nat(64), (parts, room) => {
    const line = new Line();
    line.borrow(memoryOf(Buffer.alloc(64)), 0, room);
    for (const part of parts) writePiece(line, piece(part));
    const whole = parts.map((it) => it.toWellFormed()).join("");
    expect(line.toString()).toBe(whole);
    writePiece(line, capture(line, 0));
    expect(line.toString()).toBe(whole + whole);
  });
});
