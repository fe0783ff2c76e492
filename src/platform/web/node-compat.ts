// What a runtime offers of Node's API. It is found at run time, since an import would break every other runtime.
import { quietly } from "../../util/index.js";

interface Process {
  env?: Record<string, string | undefined>;
  versions?: { node?: string };
  hrtime?(): [number, number];
  getBuiltinModule?(name: string): unknown;
}

/** This avoids the bare name `process`, for which some bundlers add a polyfill and others print a warning. */
export const anyProcess: Process | undefined = Reflect.get(globalThis, "process");

/** Next's edge runtime has a `process` whose methods throw, and which has no version. */
export const nodeProcess = anyProcess?.versions?.node ? anyProcess : undefined;

export function nodeModule(name: string): unknown {
  return quietly(() => nodeProcess?.getBuiltinModule?.(name));
}
