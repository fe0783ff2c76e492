// Runs one contender on one workload, and writes its measurements to result.json in the working directory.
import fs from "node:fs";
import { setTimeout as delay, setImmediate as tick } from "node:timers/promises";
import { contenders } from "./contenders.mjs";
import { workloads } from "./workloads.mjs";

const [contender, workload, destination, calls, mode] = process.argv.slice(2);
const count = Number(calls);
const log = await contenders[contender](destination === "stdout" ? 1 : destination);
const work = workloads[workload](log);
// Threads start and files open before the clock does. Start-up has a measurement of its own.
await delay(150);

/** The event loop gets a turn between batches, as in a server: most contenders write nothing without one. */
const BATCH = { disabled: 1_000_000, request: 100 }[workload] ?? 1000;
/** Exporters drop what they cannot send in time, so each is waited for this often. */
const FLUSH_EVERY = 20_000;
const times = mode === "latency" ? new Float32Array(count) : undefined;

/** Gives the last call's promise, if it has one. The requests of a batch run concurrently, and that one ends last. */
function batch(from, to) {
  let last;
  for (let n = from; n < to; n++) last = work(n);
  return last;
}

function timedBatch(from, to) {
  for (let n = from; n < to; n++) {
    const start = performance.now();
    work(n);
    times[n] = performance.now() - start;
  }
}

if (mode === "idle") {
  batch(0, count);
  // V8 shrinks its heap some seconds after a process goes quiet, whatever the logger.
  await delay(20_000);
}
const before = process.resourceUsage();
const started = performance.now();
let callsMs;
if (mode === "idle") {
  await delay(60_000);
} else {
  for (let from = 0; from < count; from += BATCH) {
    await (times ? timedBatch : batch)(from, Math.min(from + BATCH, count));
    await ((from + BATCH) % FLUSH_EVERY === 0 && log.flush ? log.flush() : tick());
  }
  callsMs = performance.now() - started;
  await log.close();
}
// In the mode "calls", the clock stops before the lines are out.
const wallMs = mode === "calls" ? callsMs : performance.now() - started;
const after = process.resourceUsage();
const cpuMs = (after.userCPUTime + after.systemCPUTime - before.userCPUTime - before.systemCPUTime) / 1000;
const wakeUps = after.voluntaryContextSwitches - before.voluntaryContextSwitches;
const slowUs = times && times.sort()[Math.floor(count * 0.999)] * 1000;
// On Linux, maxRSS starts from that of the parent.
const status = process.platform === "linux" ? fs.readFileSync("/proc/self/status", "utf8") : "";
const peakMb = (/VmHWM:\s+(\d+)/.exec(status)?.[1] ?? after.maxRSS) / 1024;
if (mode === "idle") await log.close();
fs.writeFileSync("result.json", JSON.stringify({ wallMs, cpuMs, wakeUps, peakMb, slowUs }));
