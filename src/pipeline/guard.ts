import type { Loaded } from "../config/index.js";
import { ClosedDispatcher } from "../core/dispatch/idle.js";
import { install, root } from "../core/root.js";
import type { UserCode } from "../core/user-code.js";
import { FILTER_TEXT, type LiveGuard, SET_LEVEL } from "../interop.js";
import type { FlushOptions, Guard, Ring, WriterStats } from "../types.js";
import { ASYNC_DISPOSE, DISPOSE } from "../util/dispose.js";
import { suggest } from "../util/suggest.js";
import { onBehalfOf } from "./caller-errors.js";
import { idleEdits } from "./edits.js";
import type { Host } from "./host.js";
import { Pipeline } from "./index.js";
import type { Controls, Hooks, Runtime } from "./runtime.js";

/** Starts a pipeline, ties it to the process with its runtime's hooks, and gives the program's handle on it. */
export function startGuard(host: Host, runtime: Runtime): Guard {
  const pipeline = new Pipeline(host, runtime);
  const { first } = runtime;
  /** The hooks that are in place, by name, each with the function that removes it. */
  const hooks = new Map<string, () => void>();
  let running = first;
  let closing: UserCode[] | undefined;

  const controls: Controls = {
    apply,
    reload: () => guard.reload(),
    running: () => running,
    flush: () => pipeline.flush(),
    openFiles: () => pipeline.writers.open(),
    finish: () => pipeline.finish(),
    releaseHeld: () => pipeline.releaseHeld(),
    noteCrash: (isEnding) => pipeline.writers.noteCrash(isEnding),
  };

  function apply(loaded: Loaded): void {
    const wanted = runtime.hooks?.(loaded.config, controls) ?? {};
    pipeline.apply(
      loaded === first
        ? loaded
        : { ...loaded, warnings: [...loaded.warnings, ...idleEdits(running, loaded, runtime.app)] },
    );
    running = loaded;
    setHooks(wanted);
  }

  function setHooks(wanted: Hooks): void {
    // Last first, since one may have wrapped a function that another had wrapped.
    for (const [name, remove] of [...hooks].reverse()) {
      if (wanted[name]) continue;
      hooks.delete(name);
      remove();
    }
    for (const [name, add] of Object.entries(wanted)) if (add && !hooks.has(name)) hooks.set(name, add());
  }

  function setLevel(level: string): void {
    runtime.app.level = level;
    apply({ ...running, warnings: [] });
  }

  const guard: LiveGuard = {
    configPath: first.source?.file,
    get files(): string[] {
      return [...pipeline.writers.byName.values()].flatMap(({ path }) => path ?? []);
    },
    flush(options?: FlushOptions): boolean {
      const timeout = options?.timeout;
      if (timeout !== undefined && (typeof timeout !== "number" || Number.isNaN(timeout)))
        throw new TypeError("flush() takes a timeout in milliseconds, such as { timeout: 500 }");
      return closing !== undefined || pipeline.flush(timeout);
    },
    close(): void {
      if (closing) return;
      closing = [];
      setHooks({});
      closing = pipeline.close();
      root.guard = root.traceContext = undefined;
      install(new ClosedDispatcher());
    },
    async shutdown(): Promise<void> {
      guard.close();
      await Promise.all((closing ?? []).map((code) => code.settled()));
    },
    reload(): void {
      if (closing) return;
      // Files are reopened even if the configuration is bad: logrotate depends on it.
      pipeline.writers.reopen();
      onBehalfOf(guard.reload, () => apply(runtime.reread?.() ?? { ...running, warnings: [] }));
    },
    setFilter(name: string, directives: string | null): void {
      if (!closing) onBehalfOf(guard.setFilter, () => pipeline.setFilter(name, directives));
    },
    ring(name: string): Ring {
      const { byName } = pipeline.writers;
      const found = byName.get(name)?.ring;
      if (found) return found;
      const rings = [...byName.keys()].filter((it) => byName.get(it)?.ring);
      const fix = rings.length > 0 ? suggest(name, rings) : "The configuration has none.";
      throw new RangeError(`there is no ring_buffer writer "${name}". ${fix}`);
    },
    stats: (): Record<string, WriterStats> =>
      Object.fromEntries([...pipeline.writers.byName].map(([name, writer]) => [name, writer.stats()])),
    [FILTER_TEXT]: (name: string): string => pipeline.filters.text(name),
    [SET_LEVEL]: runtime.app.inTests ? undefined : setLevel,
    [DISPOSE]: (): void => guard.close(),
    [ASYNC_DISPOSE]: (): Promise<void> => guard.shutdown(),
  };

  apply(first);
  root.guard = guard;
  root.traceContext = host.traceContext ?? root.traceContext;
  return guard;
}
