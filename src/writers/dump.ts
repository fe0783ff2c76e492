// Where a ring buffer's dump goes. It is written within the call, since the process may be about to end.

import { closeSync } from "node:fs";
import { resolve } from "node:path";
import type { App } from "../config/app.js";
import { expandHome } from "../config/find/app.js";
import { ERROR, INFO, WARN } from "../core/levels.js";
import { report } from "../core/report.js";
import { reason } from "../util/index.js";
import { obstacleTo, openLog } from "./file/disk.js";
import type { WriterContext } from "./index.js";
import { writeSome } from "./sink.js";
import { stdioStream } from "./stdio/stream.js";

const STDERR = "stderr";
const NAP_MS = 5;

export function dumpPlace(given: string, app: App): string {
  return given === STDERR ? given : resolve(app.cwd ?? "", expandHome(given));
}

/** Gives the function that writes a dump, and says whether it could. No file is made before the first. */
export function dumperTo(given: string, { app, name, shutdown }: WriterContext): (text: string) => boolean {
  const place = dumpPlace(given, app);
  const obstacle = place === STDERR ? undefined : obstacleTo(place);
  // A program that is well must not fail to start for the sake of a dump.
  if (obstacle) report(WARN, `writer "${name}" will not be able to dump to ${place}: ${obstacle}`);
  let hasReported = false;
  return (text) => {
    try {
      if (place === STDERR) toStderr(text, shutdown().timeout);
      else toFile(place, text, shutdown().timeout);
      report(INFO, `writer "${name}" has dumped its lines to ${place}`);
      return true;
    } catch (error) {
      if (!hasReported) report(ERROR, `writer "${name}" cannot dump to ${place}: ${reason(error)}`);
      hasReported = true;
      return false;
    }
  };
}

function toStderr(text: string, patience: number): void {
  const stream = stdioStream(2);
  // Touching Node's stream makes a pipe non-blocking, so that a full one cannot hold up the exit for good.
  if (stream) stream.write(text);
  else writeAll(process.stderr.fd ?? 2, text, patience);
}

function toFile(path: string, text: string, patience: number): void {
  const { fd } = openLog(path, undefined);
  try {
    writeAll(fd, text, patience);
  } finally {
    closeSync(fd);
  }
}

/** It waits for a full pipe for as long as that takes something within `patience` milliseconds. */
function writeAll(fd: number, text: string, patience: number): void {
  const bytes = Buffer.from(text);
  for (let start = 0, waited = 0; start < bytes.length; ) {
    const written = writeSome(fd, { bytes, start, end: bytes.length });
    start += written;
    waited = written > 0 ? 0 : waited + NAP_MS;
    if (waited > patience) throw new Error("it takes no lines");
    if (written === 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, NAP_MS);
  }
}
