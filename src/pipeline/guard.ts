import { watchFile } from "../config/find/watch.js";
import { type Loaded, loadSource } from "../config/index.js";
import { readSource } from "../config/read/decode.js";
import { ClosedDispatcher } from "../core/dispatch/idle.js";
import { ERROR, INFO } from "../core/levels.js";
import { reason, report } from "../core/report.js";
import { install, root } from "../core/root.js";
import type { UserCode } from "../core/user-code.js";
import { FILTER_TEXT } from "../interop.js";
import type { Guard, Ring, WriterStats } from "../types.js";
import { suggest } from "../util/suggest.js";
import { RingWriter } from "../writers/ring-writer.js";
import type { Host } from "./host.js";
import { Pipeline } from "./index.js";
import { captureUncaught, captureWarnings } from "./node/capture.js";
import { captureConsole } from "./node/capture-console.js";
import { onExit, onFatalSignal, onSignal, onUncaught } from "./node/endings.js";

/** Starts a pipeline and ties it to the process: its end, its signals, its console and the file on disk. */
export function startGuard(host: Host, first: Loaded): Guard {
  const pipeline = new Pipeline(host);
  const configPath = first.source?.file;
  /** The hooks that are in place, by name, each with the function that removes it. */
  const hooks = new Map<string, () => void>();
  let running = first;
  /** The text, or the reason for there being none, that the watcher dealt with last. */
  let lastSeen = first.source?.text;
  let closing: UserCode[] | undefined;

  function apply(loaded: Loaded): void {
    pipeline.apply(loaded);
    running = loaded;
    const { capture, layer, reload, shutdown } = loaded.config;
    const finish = (): void => pipeline.finish();
    const { signal } = reload;
    setHooks({
      exit: () => onExit(finish),
      sampling:
        Object.values(layer).some(({ type }) => type === "sampling") &&
        (() => onUncaught(() => pipeline.releaseTraces())),
      uncaught: capture.uncaught && captureUncaught,
      warnings: capture.warnings && captureWarnings,
      console: capture.console && captureConsole,
      signals: !host.test && shutdown.signals && (() => onFatalSignal(finish)),
      watch: !host.test && reload.watch && configPath !== undefined && (() => watchFile(configPath, onSaved)),
      [`reload on ${signal}`]:
        !host.test && signal !== undefined && (() => onSignal(signal, () => attempt(guard.reload))),
    });
  }

  function setHooks(wanted: Record<string, false | (() => () => void)>): void {
    for (const [name, remove] of hooks) {
      if (wanted[name]) continue;
      hooks.delete(name);
      remove();
    }
    for (const [name, add] of Object.entries(wanted)) if (add && !hooks.has(name)) hooks.set(name, add());
  }

  function onSaved(): void {
    attempt(() => {
      const before = lastSeen;
      lastSeen = undefined;
      const source = readSource(configPath as string);
      lastSeen = source.text;
      if (source.text === before) return;
      const loaded = loadSource(source, host.app);
      // The first half of a file is often valid by itself, and applying it would lose lines until the rest came.
      if (Object.keys(loaded.config.layer).length === 0 && Object.keys(running.config.layer).length > 0) {
        throw new Error(`${configPath} has no layer, so it looks unfinished. To log nothing, set level = "off".`);
      }
      apply(loaded);
      report(INFO, `reloaded ${configPath}`);
    });
  }

  function attempt(reload: () => void): void {
    try {
      reload();
    } catch (error) {
      report(ERROR, `the configuration was not reloaded, and the running one stays. ${reason(error)}`);
    }
  }

  const guard: Guard & { [FILTER_TEXT](name: string): string } = {
    configPath,
    get files(): string[] {
      return pipeline.writers.files;
    },
    flush: (): boolean => closing !== undefined || pipeline.flush(),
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
      if (configPath === undefined) {
        apply({ ...running, warnings: [] });
      } else {
        const source = readSource(configPath);
        lastSeen = source.text;
        apply(loadSource(source, host.app));
      }
    },
    setFilter(name: string, directives: string | null): void {
      if (!closing) pipeline.setFilter(name, directives);
    },
    ring(name: string): Ring {
      const rings = [...pipeline.writers.outputs].filter(([, { writer }]) => writer instanceof RingWriter);
      const found = rings.find(([it]) => it === name)?.[1].writer;
      if (found instanceof RingWriter) return found.ring;
      const mend =
        rings.length > 0
          ? suggest(
              name,
              rings.map(([it]) => it),
            )
          : "The configuration has none.";
      throw new RangeError(`there is no ring_buffer writer "${name}". ${mend}`);
    },
    stats: (): Record<string, WriterStats> =>
      Object.fromEntries([...pipeline.writers.outputs].map(([name, { writer }]) => [name, writer.stats()])),
    [FILTER_TEXT]: (name: string): string => pipeline.filters.text(name),
    [Symbol.dispose]: (): void => guard.close(),
    [Symbol.asyncDispose]: (): Promise<void> => guard.shutdown(),
  };

  apply(first);
  root.guard = guard;
  root.traceContext = host.traceContext;
  return guard;
}
