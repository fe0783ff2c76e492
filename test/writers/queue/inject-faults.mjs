// Logs numbered lines through a real queue and its real thread, while seeded faults hit every write, and holds the
// files to a model: each line is there once and in order, or is counted as dropped. It exits with 1 if they differ.
// Usage: node inject-faults.mjs FIRST_SEED ROUNDS
import assert from "node:assert/strict";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import threads from "node:worker_threads";

/** Cells that both threads share: what is switched on, and how often each thing has happened. */
const CELLS = { seed: 0, on: 1, mayFail: 2, short: 3, errors: 4, stalls: 5, deaths: 6, threadWrites: 7 };
const shared = new Int32Array(new SharedArrayBuffer(32));

function generator(seed) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  return (below) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % below;
  };
}

/** Runs on both threads, so it uses nothing from outside. A thread dies only between two writes. */
function breakWrites(shared, CELLS, generator, isWriterThread) {
  const fs = process.getBuiltinModule("node:fs");
  const { writeSync } = fs;
  let seed;
  let random;
  let spell = { code: "", left: 0 };
  fs.writeSync = (fd, bytes, start, length) => {
    if (!shared[CELLS.on] || !length) return writeSync(fd, bytes, start, length);
    if (seed !== shared[CELLS.seed]) [seed, random] = [shared[CELLS.seed], generator(shared[CELLS.seed] + 7)];
    const note = (what) => Atomics.add(shared, CELLS[what], 1);
    if (isWriterThread) note("threadWrites");
    const roll = random(1000);
    if (spell.left === 0 && roll < 20) spell = { code: "EAGAIN", left: 1 + random(3) };
    if (spell.left === 0 && roll < 28 && shared[CELLS.mayFail]) spell = { code: "ENOSPC", left: 1 + random(2) };
    if (spell.left > 0) {
      spell.left--;
      note(spell.code === "EAGAIN" ? "stalls" : "errors");
      throw Object.assign(new Error(spell.code), { code: spell.code });
    }
    if (roll < 34) Atomics.wait(shared, CELLS.on, 1, random(6));
    if (roll < 38 && isWriterThread) process.exit(note("deaths") && 1);
    if (roll >= 300) return writeSync(fd, bytes, start, length);
    note("short");
    // One byte short is the case where only the newline is missing.
    return writeSync(fd, bytes, start, roll < 100 ? Math.max(length - 1, 1) : 1 + random(length));
  };
}

breakWrites(shared, CELLS, generator, false);
threads.Worker = class extends threads.Worker {
  constructor(source, options) {
    const memory = 'require("node:worker_threads").workerData.shared';
    const preamble = `(${breakWrites})(${memory}, ${JSON.stringify(CELLS)}, ${generator}, true);`;
    super(preamble + source, { ...options, workerData: { ...options.workerData, shared } });
  }
};

/** The cells of a queue's header that count up without end: lines pushed and taken, bytes, progress, the last flush. */
const COUNTERS = [0, 16, 17, 21, 37];
let firstCount = 0;
let headers = [];
globalThis.SharedArrayBuffer = class extends SharedArrayBuffer {
  constructor(size) {
    super(size);
    if (size < 256) return;
    const header = new Int32Array(this, 0, 48);
    for (const cell of COUNTERS) header[cell] = firstCount;
    headers.push(header);
  }
};

const { init, logger } = await import("tracing-config");
const log = logger("app");
const padOf = (n) => "é".repeat(n % 97 === 0 ? 3000 : n % 41);
const totals = { written: 0, dropped: 0, reloads: 0, wraps: 0 };

async function round(seed, directory) {
  const random = generator(seed);
  const pick = (...choices) => choices[random(choices.length)];
  const mayFail = seed % 2 === 0;
  const mayDrop = seed % 3 === 0;
  const kind = pick('type = "file"\nrotation = "never"', 'type = "rotating_file"\nmax_size = "50KB"');
  const save = () => {
    const queue = [
      `buffer_size = ${pick(64, 500, 4096, 65_536)}`,
      `lossy = ${mayDrop && pick(true, false)}`,
      `non_blocking = ${pick(true, true, true, false)}`,
      `buffered_lines_limit = ${pick(3, 1000)}`,
    ];
    const layer = 'type = "fmt"\nformatter = "json"\nwriter = "out"';
    const writer = `${kind}\ndirectory_path = '${directory}/logs'\nfile_name = "app"\n${queue.join("\n")}`;
    fs.writeFileSync(`${directory}/tracing.toml`, `[filter.root]\n[layer.main]\n${layer}\n[writer.out]\n${writer}`);
  };
  firstCount = (pick(2 ** 31, 2 ** 32) - 1 - random(60)) | 0;
  headers = [];
  save();
  const guard = init({ path: directory, verbosity: "none" });
  const errorsBefore = shared[CELLS.errors];
  shared.set([seed, 1, Number(mayFail)]);
  let logged = 0;
  for (let step = 0; step < 40; step++) {
    for (const end = logged + random(80); logged < end; logged++) log.info("line", { n: logged, pad: padOf(logged) });
    const roll = random(10);
    if (roll < 5) await delay(random(8));
    else if (roll === 5) guard.flush();
    else if (roll === 6) {
      save();
      guard.reload();
      totals.reloads++;
    }
  }
  shared[CELLS.on] = 0;
  while (!guard.flush()) await delay(5);
  const { written, dropped } = guard.stats().out;
  guard.close();

  const names = fs.readdirSync(`${directory}/logs`).sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
  const lines = names.flatMap((name) => fs.readFileSync(`${directory}/logs/${name}`, "utf8").split(/(?<=\n)/));
  const whole = lines.filter((it) => /"target":"\w+"\}\n$/.test(it)).map((it) => JSON.parse(it).fields);
  const found = whole.filter(({ message }) => message === "line");
  const torn = lines.filter(Boolean).length - whole.length;
  assert.ok(torn <= shared[CELLS.errors] - errorsBefore, `${torn} lines are torn, and only a failed write may do that`);
  for (const [i, { n, pad }] of found.entries()) {
    assert.ok(i === 0 || n > found[i - 1].n, `line ${n} comes after line ${found[i - 1]?.n}`);
    assert.equal(pad, padOf(n));
  }
  assert.deepEqual({ written, dropped }, { written: found.length, dropped: logged - found.length });
  const noticed = whole.reduce((sum, it) => sum + (it.dropped ?? 0), 0);
  assert.equal(noticed, dropped, "the log's own notices count the dropped lines");
  if (!mayFail && !mayDrop) assert.equal(dropped, 0);
  totals.written += written;
  totals.dropped += dropped;
  totals.wraps += headers.filter((it) => it[COUNTERS[0]] < 0 !== firstCount < 0).length;
}

const [first, rounds] = process.argv.slice(2).map(Number);
for (let seed = first; seed < first + rounds; seed++) {
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), "tracing-config-faults-"));
  await round(seed, directory).catch((cause) => {
    throw new Error(`seed ${seed} failed; its files are in ${directory}`, { cause });
  });
  fs.rmSync(directory, { recursive: true });
}
const { seed: _, on: __, mayFail: ___, ...counts } = CELLS;
const faults = Object.fromEntries(Object.entries(counts).map(([name, cell]) => [name, shared[cell]]));
console.log(JSON.stringify({ ...totals, ...faults }));
