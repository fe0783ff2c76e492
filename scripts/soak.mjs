// Sends numbered lines through size rotation and gzip, then checks that each is there exactly once and in order, and
// that memory stayed flat. Then it runs the queue's fault injection, on seeds that the tests do not use. Usage: npm run
// soak [-- LINES]
import { execFileSync, fork } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { init, logger } from "tracing-config";

const total = Number(process.argv[2] ?? 10_000_000);
/** How much the resident size may grow between the first tenth and the last. */
const MOST_GROWTH = 1.15;
const FAULT_ROUNDS = 1000;

function write(directory) {
  init({
    config: {
      filter: { root: { level: "info" } },
      layer: { main: { type: "fmt", formatter: "json", writer: "out" } },
      writer: {
        out: { type: "rotating_file", directory_path: directory, file_name: "soak", max_size: "10MB", compress: true },
      },
    },
  });
  const log = logger("soak");
  const resident = [];
  for (let n = 0; n < total; n++) {
    log.info("line", { n, text: "héllo 世界" });
    if ((n + 1) % Math.floor(total / 10) === 0) resident.push(Math.round(process.memoryUsage.rss() / 2 ** 20));
  }
  process.send(resident, () => process.exit());
}

function verify(directory) {
  const names = fs.readdirSync(directory).sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
  let expected = 0;
  for (const name of names) {
    if (name !== "soak.log" && !name.endsWith(".log.gz")) throw new Error(`${name} was left behind`);
    const bytes = fs.readFileSync(path.join(directory, name));
    const lines = (name.endsWith(".gz") ? gunzipSync(bytes) : bytes).toString().split("\n");
    if (lines.pop() !== "") throw new Error(`${name} ends in the middle of a line`);
    for (const line of lines) {
      if (JSON.parse(line).fields.n !== expected++)
        throw new Error(`${name}: expected line ${expected - 1}, found ${line}`);
    }
  }
  if (expected !== total) throw new Error(`found ${expected} of ${total} lines`);
  return names.length;
}

if (process.send) {
  write(process.argv[3]);
} else {
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), "tracing-config-soak-"));
  try {
    const started = performance.now();
    const child = fork(process.argv[1], [total, directory]);
    const [[resident]] = await Promise.all([once(child, "message"), once(child, "exit")]);
    console.log(`wrote ${total} lines in ${((performance.now() - started) / 1000).toFixed(1)} s`);
    console.log(`resident MB after each tenth: ${resident.join(" ")}`);
    console.log(`each line found once, in order, in ${verify(directory)} files`);
    if (resident.at(-1) > resident[0] * MOST_GROWTH) throw new Error("memory did not stay flat");
  } finally {
    fs.rmSync(directory, { recursive: true });
  }
  const faults = fileURLToPath(new URL("../test/writers/queue/inject-faults.mjs", import.meta.url));
  console.log(`${FAULT_ROUNDS} rounds of faults:`);
  execFileSync(process.execPath, [faults, "1000", FAULT_ROUNDS], { stdio: "inherit" });
}
