// Starts the writer thread's Worker, with the program's limits and trust but none of its preloads.

import { readFileSync } from "node:fs";
import type { Worker } from "node:worker_threads";
import { errorCode, quietly, reason } from "../../util/index.js";
import type { ThreadData } from "./thread-protocol.js";

/**
 * pipeline/node/thread.ts, bundled. The build puts it here and not in a file of its own, since by the time that the
 * thread starts the program may have lost the way to our files.
 */
declare const WRITER_THREAD_SOURCE: string;

/** The thread cannot run in this process, and trying again would not help. */
export class ThreadBarred extends Error {}

const LIMIT_FLAG = /^--(?:(?:experimental-)?permission|allow-[a-z-]+)(?:=|$)/;
const TRUST_FLAG =
  /^--(?:no-)?(?:use-(?:system|openssl|bundled)-ca|use-env-proxy|tls-(?:min|max)-v[\d.]+|dns-result-order|(?:enable-)?network-family-autoselection)(?:=|$)/;
/** The flags whose value may be the next argument. */
const TAKES_VALUE = /^--(?:allow-fs-(?:read|write)|dns-result-order)$/;

/** The thread keeps next to nothing. Left alone, its heap would grow by tens of megabytes, and reserve far more. */
const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 2, codeRangeSizeMb: 16 };
/** What the thread may reserve, malloc's arena included, and as much again left for the program. */
const ADDRESS_SPACE = 320 * 2 ** 20;

export function startWorker(workerData: ThreadData, name: string | undefined): Worker {
  if (process.permission?.has("worker") === false) throw new ThreadBarred("the program has no --allow-worker");
  // V8 aborts the process if it cannot reserve a thread's memory.
  if (freeAddressSpace() < ADDRESS_SPACE) throw new ThreadBarred("too little address space is left under ulimit -v");
  const { NODE_OPTIONS = "", ...env } = process.env;
  const flags = flagsIn([...splitOptions(NODE_OPTIONS), ...process.execArgv]);
  const limits = flags.filter((it) => LIMIT_FLAG.test(it));
  if (process.permission && !limits.some((it) => it.includes("permission"))) {
    throw new ThreadBarred("the program's permissions were not given as flags, so it could not be held to them");
  }
  const start = (execArgv: string[]): Worker =>
    new (process.getBuiltinModule("node:worker_threads").Worker)(WRITER_THREAD_SOURCE, {
      eval: true,
      execArgv,
      env,
      name,
      // Streams of its own, so that Node does not pipe them into ours.
      stdout: true,
      stderr: true,
      // Its descriptors outlive it: see open-files.ts.
      trackUnmanagedFds: false,
      resourceLimits: RESOURCE_LIMITS,
      workerData,
      transferList: [workerData.port],
    });
  try {
    return start(flags);
  } catch (error) {
    if (errorCode(error) !== "ERR_WORKER_INVALID_EXEC_ARGV") throw error;
    // In this release of Node, the flags that it names hold for the whole process.
    return start(flags.filter((it) => limits.includes(it) || !reason(error).includes(it)));
  }
}

function flagsIn(args: readonly string[]): string[] {
  return args
    .map((arg, i) => (TAKES_VALUE.test(arg) ? `${arg}=${args[i + 1]}` : arg))
    .filter((arg) => LIMIT_FLAG.test(arg) || TRUST_FLAG.test(arg));
}

/** Splits NODE_OPTIONS as Node does: at spaces outside double quotes. */
function splitOptions(text: string): string[] {
  const unquoted = (_: string, inner: string): string => inner.replace(/\\(.)/g, "$1");
  return (text.match(/(?:[^ "]|"(?:\\.|[^"\\])*")+/g) ?? []).map((it) => it.replace(/"((?:\\.|[^"\\])*)"/g, unquoted));
}

/** In bytes. Only Linux says. */
function freeAddressSpace(): number {
  const read = (file: string, pattern: RegExp): number =>
    Number(quietly(() => pattern.exec(readFileSync(file, "utf8"))?.[1]));
  const limit = process.platform === "linux" ? read("/proc/self/limits", /^Max address space +(\d+)/m) : Number.NaN;
  return Number.isNaN(limit) ? Number.POSITIVE_INFINITY : limit - read("/proc/self/status", /^VmSize:\s+(\d+)/m) * 1024;
}
