// Runs one contender on one workload, and prints its measurements as JSON.
import { setTimeout as delay, setImmediate as tick } from "node:timers/promises";
import { contenders } from "./contenders.mjs";
import { workloads } from "./workloads.mjs";

const [contender, workload, file, calls, mode] = process.argv.slice(2);
const count = Number(calls);
const work = workloads[workload];
const log = await contenders[contender](file);
// Threads start and files open before the clock does. Start-up has a measurement of its own.
await delay(300);

/** The event loop gets a turn between batches, as in a server: most contenders write nothing without one. */
const BATCH = workload === "disabled" ? 1_000_000 : 1000;
const times = mode === "latency" ? new Float32Array(count) : undefined;

function batch(from, to) {
  for (let n = from; n < to; n++) work(log, n);
}

function timedBatch(from, to) {
  for (let n = from; n < to; n++) {
    const start = performance.now();
    work(log, n);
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
if (mode === "idle") {
  await delay(60_000);
} else {
  for (let from = 0; from < count; from += BATCH) {
    (times ? timedBatch : batch)(from, Math.min(from + BATCH, count));
    await tick();
  }
  await log.close();
}
const wallMs = performance.now() - started;
const after = process.resourceUsage();
const cpuMs = (after.userCPUTime + after.systemCPUTime - before.userCPUTime - before.systemCPUTime) / 1000;
const wakeUps = after.voluntaryContextSwitches - before.voluntaryContextSwitches;
const slowUs = times && times.sort()[Math.floor(count * 0.999)] * 1000;
if (mode === "idle") await log.close();
console.log(JSON.stringify({ wallMs, cpuMs, wakeUps, peakMb: after.maxRSS / 1024, slowUs }));
