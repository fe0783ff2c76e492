import fc from "fast-check";
import { expect, test } from "vitest";
import { Line } from "../../core/line.js";
import { allocateQueue, Consumer, NOTICE, Producer } from "./ring.js";

const text = fc.string({ unit: fc.constantFrom("a", "é", "世", "🚀"), maxLength: 60, size: "max" });
const step = fc.oneof(
  fc.record({
    push: text,
    second: fc.nat(2),
    key: fc.option(fc.constantFrom("k", "键"), { nil: undefined, freq: 2 }),
    notice: fc.boolean(),
    // How much more than it needs the line reserves, and scribbles on, in borrowed memory.
    spare: fc.option(fc.nat(40), { nil: undefined, freq: 3 }),
    // Whether it stops half way, until the next line is through.
    pauses: fc.boolean(),
  }),
  fc.record({ most: fc.nat(200), take: fc.nat(100) }),
);

test("through wrap-around, short writes, borrowed room, interrupted and oversize lines and a change of consumer, the bytes that go in come out", () => {
  let inPlace = 0;
  const property = fc.property(
    fc.integer({ min: 64, max: 300 }),
    fc.integer({ min: 1, max: 20 }),
    fc.array(step, { maxLength: 200, size: "max" }),
    (size, mostLines, steps) => {
      const memory = allocateQueue(size);
      let oversize;
      const producer = new Producer(memory, mostLines, (bytes) => {
        oversize = bytes;
      });
      const lines = [new Line(), new Line()];
      // An entry for each byte, with the file that it is for.
      const sent = [];
      const received = [];
      const tagged = (bytes, second, key) => [...bytes].map((byte) => `${byte} ${second} ${key}`);
      const drain = (most, take) => {
        const consumer = new Consumer(memory, () => oversize);
        const run = consumer.peek(most);
        if (!run) return;
        const bytes = run.bytes.subarray(run.start, run.end);
        expect(bytes.at(-1)).toBe(0x0a);
        if (bytes.length > most) expect(bytes.indexOf(0x0a)).toBe(bytes.length - 1);
        received.push(...tagged(bytes.subarray(0, take), run.second, run.key));
        consumer.take(Math.min(take, bytes.length));
      };
      const begin = (it, line) => {
        if (it.key !== undefined || it.spare === undefined || !producer.lend(line)) line.clear();
        for (const character of it.push) line.append(Buffer.from(character));
      };
      const finish = (it, line) => {
        line.byte(0x0a);
        line.reserve(it.spare ?? 0);
        line.bytes.fill("#", line.end, line.end + (it.spare ?? 0));
        if (line.bytes.buffer === memory.buffer) inPlace++;
        const wasEmpty = producer.length === 0;
        const pushed = producer.push(line, it.second * 1000 + 999, it.key, it.notice ? NOTICE : 0);
        if (pushed) sent.push(...tagged(Buffer.from(`${it.push}\n`), it.second, it.key));
        expect(pushed || !wasEmpty).toBe(true);
        expect(producer.length).toBeLessThanOrEqual(mostLines);
      };
      const begun = [];
      for (const it of steps) {
        if (it.push === undefined) {
          drain(it.most, it.take);
          continue;
        }
        begin(it, lines[begun.length]);
        begun.push(it);
        if (it.pauses && begun.length === 1) continue;
        while (begun.length > 0) finish(begun.pop(), lines[begun.length]);
      }
      while (producer.length > 0) drain(1000, 1000);
      expect(received.join()).toBe(sent.join());
      expect(producer.queuedBytes).toBe(0);
    },
  );
  fc.assert(property, { seed: 20, numRuns: 300 });
  expect(inPlace).toBeGreaterThan(300);
});
