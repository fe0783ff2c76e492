import { EventEmitter } from "node:events";
import { fromPinoLevel, levelName, WARN } from "../core/levels.js";
import { report, warnOnce } from "../core/report.js";
import { root } from "../core/root.js";
import type { AdaptableLogger } from "../interop.js";
import type { Logger } from "../types.js";
import { quietly } from "../util/index.js";
import { suggest } from "../util/suggest.js";
import { readPinoCall, throughHook } from "./pino-calls.js";
import { FieldTransforms } from "./pino-fields.js";
import type { Levels } from "./pino-levels.js";
import { levelsOf, numberOf, SILENT, STANDARD_LEVELS, Threshold } from "./pino-levels.js";
import { baseOf, warnOfLevelFormatter, warnOfOptions } from "./pino-options.js";
import type { PinoLogger, PinoMembers, PinoMethod, PinoOptions, Serializers } from "./types.js";

/**
 * Puts `log` behind pino's interface, for Fastify's `loggerInstance`, pino-http's `logger`, and code written for pino.
 */
export function pinoLogger<CustomLevel extends string = never>(
  log: Logger,
  options?: PinoOptions<CustomLevel>,
): PinoLogger<NoInfer<CustomLevel>> {
  if (typeof (log as Partial<AdaptableLogger> | undefined)?.wants !== "function")
    throw new TypeError('expected a logger first, as in pinoLogger(logger("http"), options)');
  const given = (options ?? {}) as PinoOptions<string>;
  warnOfOptions(given);
  const base = baseOf(given);
  const shared = { options: given, unbound: log as AdaptableLogger, baseKeys: base.keys };
  const adapter = new Adapter(shared, undefined, given);
  adapter.bind(base.fields);
  if (given.enabled === false) adapter.level = "silent";
  return adapter as PinoLogger<CustomLevel>;
}

/** What a logger has in common with all its children. */
interface Shared {
  readonly options: PinoOptions<string>;
  readonly unbound: AdaptableLogger;
  readonly baseKeys: readonly string[];
}

class Adapter extends EventEmitter implements PinoMembers {
  levels: Levels;
  readonly msgPrefix: string | undefined;
  readonly version = "10.4.0";
  useLevelLabels = false;
  useOnlyCustomLevels: boolean;
  onChild: PinoMembers["onChild"];
  private readonly shared: Shared;
  private inner: AdaptableLogger;
  private bound: object;
  private readonly threshold: Threshold;
  private readonly transforms: FieldTransforms;
  /** As in pino, a child does not inherit it. */
  private readonly formatBindings: ((bindings: Record<string, unknown>) => object) | undefined;
  private readonly isForCustomProps: boolean;
  private hasAccessLine = false;

  readonly trace = this.method(10);
  readonly debug = this.method(20);
  readonly info = this.method(30);
  readonly warn = this.method(40);
  readonly error = this.method(50);
  readonly fatal = this.method(60);

  constructor(shared: Shared, parent: Adapter | undefined, options: PinoOptions<string> = {}) {
    super();
    warnOfLevelFormatter(options);
    const { msgPrefix, customLevels, level } = options;
    this.shared = shared;
    this.inner = parent?.inner ?? shared.unbound;
    this.bound = parent?.bound ?? {};
    this.transforms = (parent?.transforms ?? FieldTransforms.NONE).with(options);
    this.formatBindings = options.formatters?.bindings;
    this.onChild = parent?.onChild ?? options.onChild ?? ignore;
    this.msgPrefix = msgPrefix === undefined ? parent?.msgPrefix : (parent?.msgPrefix ?? "") + msgPrefix;
    this.isForCustomProps = parent?.isForCustomProps === true || "customProps" in options;
    this.useOnlyCustomLevels = shared.options.useOnlyCustomLevels === true;
    this.levels = parent?.levels ?? (this.useOnlyCustomLevels ? levelsOf({}) : STANDARD_LEVELS);
    if (customLevels) this.levels = levelsOf({ ...this.levels.values, ...customLevels });
    for (const [name, value] of this.levels === STANDARD_LEVELS ? [] : Object.entries(this.levels.values))
      if (!(name in this) || name in STANDARD_LEVELS.values) Object.assign(this, { [name]: this.method(value) });
    this.threshold = new Threshold(parent?.threshold);
    if (level) this.level = level;
  }

  /** The most verbose level that both this logger and the filters let through. */
  get level(): string {
    return this.levels.labels[this.levelVal] ?? "silent";
  }

  set level(given: string) {
    const { levels } = this;
    const name = levels.labels[Number(given)] ?? String(given);
    const value = numberOf(name, levels) ?? numberOf(name.toLowerCase(), levels);
    if (value === undefined) {
      report(WARN, `"${name}" is not a level, and is ignored. ${suggest(name, Object.keys(levels.values))}`);
      return;
    }
    const before = [this.level, this.levelVal];
    this.threshold.value = value;
    // "trace" is how a program says that the file alone decides.
    if (value > STANDARD_LEVELS.values.trace && value < SILENT && root.guard && !this.wants(value))
      warnOnce(
        `pinoLogger()'s level "${name}" can only narrow the filters, which stop it. Write level = "${levelName(fromPinoLevel(value))}" in tracing.toml.`,
      );
    this.emit("level-change", name, value, ...before, this);
  }

  get levelVal(): number {
    return Math.min(...Object.values(this.levels.values).filter((value) => this.wants(value)));
  }

  get customLevels(): Record<string, number> {
    return Object.fromEntries(Object.entries(this.levels.values).filter(([name]) => !(name in STANDARD_LEVELS.values)));
  }

  /** Fastify uses these in place of its own serializers. */
  get serializers(): Serializers {
    return this.transforms.serializers;
  }

  silent(): void {}

  isLevelEnabled(name: string): boolean {
    const value = numberOf(name, this.levels);
    return value !== undefined && value !== SILENT && this.wants(value);
  }

  child<CustomLevel extends string = never>(
    bindings: object,
    options?: PinoOptions<CustomLevel>,
  ): PinoLogger<CustomLevel> {
    const child = new Adapter(this.shared, this, options ?? undefined);
    // Fastify makes one such child for each request, which `[http]` may have given an id and an access line already.
    const reqId = root.http && quietly(() => (bindings as { reqId?: unknown }).reqId);
    const id = reqId === undefined ? undefined : root.http?.requestId?.();
    child.hasAccessLine = id === undefined ? this.hasAccessLine : root.http?.hasAccessLog === true;
    child.setBindings(id !== undefined && /^req-[\da-z]+$/.test(String(reqId)) ? { ...bindings, reqId: id } : bindings);
    this.onChild(child);
    return (child.isForCustomProps ? withPinosSymbols(child) : child) as PinoLogger<CustomLevel>;
  }

  bindings(): Record<string, unknown> {
    const { pid: _pid, hostname: _hostname, ...others } = this.bound as Record<string, unknown>;
    return others;
  }

  setBindings(bindings: object): void {
    this.bind(bindings, this.formatBindings);
  }

  bind(bindings: object, format?: Adapter["formatBindings"]): void {
    this.inner = this.inner.child(() => {
      const prepared = this.transforms.apply(format?.(bindings as Record<string, unknown>) ?? bindings);
      this.bound = {
        ...this.bound,
        ...Object.fromEntries(Object.entries(prepared).filter(([, it]) => it !== undefined)),
      };
      return prepared;
    }) as AdaptableLogger;
  }

  flush(done?: (error?: Error) => void): void {
    const flushed = root.guard?.flush() ?? true;
    done?.(flushed ? undefined : new Error("not every line could be written"));
  }

  /** What is logged if the logger itself is given as a value. */
  toJSON(): unknown {
    return this.inner;
  }

  private wants(value: number): boolean {
    return value >= this.threshold.value && this.inner.wants(fromPinoLevel(value));
  }

  /** Gives a closure, so that the method also works apart from its logger. */
  private method(value: number): PinoMethod {
    const method: PinoMethod = (...args) => {
      if (!this.wants(value) || (this.hasAccessLine && isFastifysOwn(args))) return;
      try {
        const hook = this.shared.options.hooks?.logMethod;
        if (hook) hook.call(this, args, (...changed) => this.write(value, changed, method), value);
        else this.write(value, args, method);
        if (value >= STANDARD_LEVELS.values.fatal) this.flush();
      } catch {
        this.inner.log(fromPinoLevel(value), "[unprintable]", undefined, method);
      }
    };
    return method;
  }

  private write(value: number, args: unknown[], caller: PinoMethod): void {
    const { transforms, msgPrefix } = this;
    const { options, baseKeys, unbound } = this.shared;
    const hook = options.hooks?.streamWrite;
    let call = readPinoCall(args, value, { transforms, msgPrefix, options, logger: this });
    if (hook) call = throughHook(hook, call, { level: value, time: Date.now(), ...this.bound });
    const level = fromPinoLevel(value);
    const isOurs = value === STANDARD_LEVELS.values[levelName(level)];
    const pino = isOurs && baseKeys.length === 0 ? undefined : { level: isOurs ? undefined : value, baseKeys };
    (hook ? unbound : this.inner).log(level, call.fields, call.message, caller, { pino });
  }
}

function ignore(): void {}

/** The two lines that Fastify writes for each request. */
function isFastifysOwn([fields, message]: unknown[]): boolean {
  const key = message === "incoming request" ? "req" : message === "request completed" ? "responseTime" : undefined;
  return key !== undefined && typeof fields === "object" && fields !== null && key in fields;
}

/**
 * For `customProps`, pino-http reads two members of a logger by pino's private symbols, to see what it has bound.
 * Without importing pino, only a Proxy can recognise those symbols. We answer that nothing is bound, which does no
 * harm: binding a key again only replaces it.
 */
function withPinosSymbols(adapter: Adapter): Adapter {
  const members: Record<string, unknown> = { "pino.stringify": () => "?", "pino.chindings": "" };
  return new Proxy(adapter, {
    get: (target, key) =>
      Reflect.get(target, key) ?? (typeof key === "symbol" ? members[key.description ?? ""] : undefined),
  });
}
