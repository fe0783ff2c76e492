import { EventEmitter } from "node:events";
import { types } from "node:util";
import { ERROR, TRACE, WARN } from "../core/levels.js";
import { report } from "../core/report.js";
import { root } from "../core/root.js";
import type { AdaptableLogger } from "../interop.js";
import type { Logger } from "../types.js";
import { suggest } from "../util/suggest.js";
import { readCall } from "../values/call.js";
import { placeholdersIn } from "../values/placeholders.js";
import { FieldRules } from "./pino-fields.js";
import type { PinoLogger, PinoMembers, PinoMethod, PinoOptions, Serializers } from "./types.js";

/** `log`, behind pino's interface: for Fastify's `loggerInstance`, pino-http's `logger`, and code written for pino. */
export function pinoLogger<CustomLevel extends string = never>(
  log: Logger,
  options?: PinoOptions<CustomLevel>,
): PinoLogger<NoInfer<CustomLevel>> {
  if (typeof (log as Partial<AdaptableLogger> | undefined)?.wants !== "function")
    throw new TypeError('expected a logger first, as in pinoLogger(logger("http"), options)');
  return new Adapter(log as AdaptableLogger, undefined, options) as PinoLogger<CustomLevel>;
}

const SILENT = Number.POSITIVE_INFINITY;
const LEVELS = levelsOf({ trace: 10, debug: 20, info: 30, warn: 40, error: 50, fatal: 60 });

function levelsOf(values: Record<string, number>): PinoMembers["levels"] {
  return { values, labels: Object.fromEntries(Object.entries(values).map(([name, value]) => [value, name])) };
}

/** From pino's number to ours. */
function ourLevel(value: number): number {
  return Math.min(Math.max(6 - Math.floor(value / 10), ERROR), TRACE);
}

class Adapter extends EventEmitter implements PinoMembers {
  levels: PinoMembers["levels"];
  readonly msgPrefix: string | undefined;
  readonly version = "10.4.0";
  useLevelLabels = false;
  useOnlyCustomLevels = false;
  onChild: PinoMembers["onChild"];
  private log: AdaptableLogger;
  private bound: object = {};
  private levelName: string;
  private threshold: number;
  private readonly rules: FieldRules;
  private readonly isForCustomProps: boolean;

  readonly trace = this.method(10);
  readonly debug = this.method(20);
  readonly info = this.method(30);
  readonly warn = this.method(40);
  readonly error = this.method(50);
  readonly fatal = this.method(60);

  constructor(log: AdaptableLogger, parent: Adapter | undefined, options: PinoOptions<string> | undefined) {
    super();
    this.log = log;
    this.rules = (parent?.rules ?? FieldRules.NONE).with(options);
    this.onChild = parent?.onChild ?? ignore;
    this.msgPrefix =
      options?.msgPrefix === undefined ? parent?.msgPrefix : (parent?.msgPrefix ?? "") + options.msgPrefix;
    this.isForCustomProps = parent?.isForCustomProps === true || (options != null && "customProps" in options);
    this.levels = parent?.levels ?? LEVELS;
    if (options?.customLevels) this.levels = levelsOf({ ...this.levels.values, ...options.customLevels });
    if (this.levels !== LEVELS) {
      for (const [name, value] of Object.entries(this.levels.values))
        if (!(name in this)) Object.assign(this, { [name]: this.method(value) });
    }
    this.levelName = parent?.levelName ?? "trace";
    this.threshold = parent?.threshold ?? 0;
    if (options?.level) this.level = options.level;
  }

  get level(): string {
    return this.levelName;
  }

  set level(given: string) {
    const name = this.levels.labels[Number(given)] ?? String(given);
    const value = this.numberOf(name) ?? this.numberOf(name.toLowerCase());
    if (value === undefined) {
      report(WARN, `"${name}" is not a level, and is ignored. ${suggest(name, Object.keys(this.levels.values))}`);
      return;
    }
    const before = [this.levelName, this.levelVal];
    [this.levelName, this.threshold] = [name, value];
    this.emit("level-change", name, value, ...before, this);
  }

  get levelVal(): number {
    return this.threshold || LEVELS.values.trace;
  }

  get customLevels(): Record<string, number> {
    return Object.fromEntries(Object.entries(this.levels.values).filter(([name]) => !(name in LEVELS.values)));
  }

  /** Fastify lets these take the place of its own. */
  get serializers(): Serializers {
    return this.rules.serializers;
  }

  silent(): void {}

  isLevelEnabled(name: string): boolean {
    const value = this.numberOf(name);
    return value !== undefined && value !== SILENT && this.wants(value);
  }

  child<CustomLevel extends string = never>(
    bindings: object,
    options?: PinoOptions<CustomLevel>,
  ): PinoLogger<CustomLevel> {
    const child = new Adapter(this.log, this, options);
    child.bound = this.bound;
    child.setBindings(bindings);
    this.onChild(child);
    return (child.isForCustomProps ? withPinosSymbols(child) : child) as PinoLogger<CustomLevel>;
  }

  bindings(): Record<string, unknown> {
    return { ...this.bound };
  }

  setBindings(bindings: object): void {
    this.log = this.log.child(() => {
      const prepared = this.rules.apply(bindings);
      this.bound = { ...this.bound, ...prepared };
      return prepared;
    }) as AdaptableLogger;
  }

  flush(done?: (error?: Error) => void): void {
    const flushed = root.guard?.flush() ?? true;
    done?.(flushed ? undefined : new Error("not every line could be written"));
  }

  /** What is logged if the logger itself is given as a value. */
  toJSON(): unknown {
    return this.log;
  }

  private numberOf(name: string): number | undefined {
    if (name === "silent" || name === "off") return SILENT;
    return Object.hasOwn(this.levels.values, name) ? this.levels.values[name] : undefined;
  }

  private wants(value: number): boolean {
    return value >= this.threshold && this.log.wants(ourLevel(value));
  }

  /** A closure, so that it works detached. */
  private method(value: number): PinoMethod {
    const method: PinoMethod = (first, ...rest) => {
      if (!this.wants(value)) return;
      try {
        this.write(ourLevel(value), first, rest, method);
        if (value >= LEVELS.values.fatal) this.flush();
      } catch {
        this.log.log(ourLevel(value), "[unprintable]", undefined, method);
      }
    };
    return method;
  }

  /** pino takes `(message, ...values)` or `(fields, message, ...values)`. */
  private write(level: number, first: unknown, rest: unknown[], caller: PinoMethod): void {
    const hasFields = typeof first === "object" || first === undefined;
    let message = this.messageOf(hasFields ? rest : [first, ...rest]);
    // pino drops what the message has no place for. An error is too useful for that.
    const given = (hasFields ? first : undefined) ?? rest.find(isError);
    let fields: object | undefined;
    if (isError(given)) {
      const { err, ...others } = this.rules.forEvent({ err: given }) as { err?: unknown };
      fields = { error: err, ...others };
    } else if (given) {
      fields = this.rules.forEvent(given);
    }
    if (message === undefined) {
      const { msg, ...others } = (fields ?? {}) as Record<string, unknown>;
      // The message of the copy, since the original's may have been redacted.
      const error = (isError(given) ? others.error : others.err) as Partial<Error> | undefined;
      if (typeof msg === "string") [message, fields] = [msg, others];
      else if (typeof error?.message === "string") message = root.dispatcher.policy.censorEmbedded(error.message);
    }
    this.log.log(level, fields, message, caller);
  }

  /** Values that the message has no placeholder for are left out, as pino does. */
  private messageOf([text, ...values]: unknown[]): string | undefined {
    if (text === undefined) return undefined;
    const message = this.msgPrefix === undefined && typeof text === "string" ? text : (this.msgPrefix ?? "") + text;
    if (values.length === 0) return message;
    const used = values.slice(0, placeholdersIn(message, values).length).map((it) => this.rules.redacted(it));
    return readCall([undefined, message, ...used], root.dispatcher.policy, false).message;
  }
}

function ignore(): void {}

function isError(value: unknown): value is Error {
  return types.isNativeError(value) || value instanceof Error;
}

/**
 * For `customProps`, pino-http reads two members of a logger by pino's private symbols, to see what it has bound.
 * Without importing pino, only a Proxy can tell those. It is told of nothing: binding a key again only replaces it.
 */
function withPinosSymbols(adapter: Adapter): Adapter {
  const members: Record<string, unknown> = { "pino.stringify": () => "?", "pino.chindings": "" };
  return new Proxy(adapter, {
    get: (target, key) =>
      Reflect.get(target, key) ?? (typeof key === "symbol" ? members[key.description ?? ""] : undefined),
  });
}
