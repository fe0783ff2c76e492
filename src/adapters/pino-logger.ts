import { EventEmitter } from "node:events";
import { types } from "node:util";
import { fromPinoLevel, WARN } from "../core/levels.js";
import { report } from "../core/report.js";
import { root } from "../core/root.js";
import type { AdaptableLogger } from "../interop.js";
import type { Logger } from "../types.js";
import { suggest } from "../util/suggest.js";
import { readArguments } from "../values/call.js";
import { placeholdersIn } from "../values/placeholders.js";
import { FieldTransforms } from "./pino-fields.js";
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
  for (const key of Object.keys(options ?? {}).filter((it) => !OPTIONS.includes(it)))
    report(WARN, `pinoLogger() ignores the option "${key}". Its options are ${OPTIONS.join(", ")}.`);
  return new Adapter(log as AdaptableLogger, undefined, options) as PinoLogger<CustomLevel>;
}

const OPTIONS = ["level", "serializers", "redact", "msgPrefix", "customLevels", "formatters"];
const SILENT = Number.POSITIVE_INFINITY;
const LEVELS = levelsOf({ trace: 10, debug: 20, info: 30, warn: 40, error: 50, fatal: 60 });

function levelsOf(values: Record<string, number>): PinoMembers["levels"] {
  return { values, labels: Object.fromEntries(Object.entries(values).map(([name, value]) => [value, name])) };
}

/** Until a child's level is set, it follows its parent's. */
interface LevelSetting {
  name: string;
  value: number;
  inherited: LevelSetting | undefined;
}

function inForce(own: LevelSetting): LevelSetting {
  let setting = own;
  while (setting.inherited) setting = setting.inherited;
  return setting;
}

class Adapter extends EventEmitter implements PinoMembers {
  levels: PinoMembers["levels"];
  readonly msgPrefix: string | undefined;
  readonly version = "10.4.0";
  useLevelLabels = false;
  useOnlyCustomLevels = false;
  onChild: PinoMembers["onChild"];
  private inner: AdaptableLogger;
  private bound: object = {};
  private readonly ownLevel: LevelSetting;
  private readonly transforms: FieldTransforms;
  private readonly isForCustomProps: boolean;

  readonly trace = this.method(10);
  readonly debug = this.method(20);
  readonly info = this.method(30);
  readonly warn = this.method(40);
  readonly error = this.method(50);
  readonly fatal = this.method(60);

  constructor(log: AdaptableLogger, parent: Adapter | undefined, options: PinoOptions<string> | undefined) {
    super();
    this.inner = log;
    this.transforms = (parent?.transforms ?? FieldTransforms.NONE).with(options);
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
    this.ownLevel = { name: "trace", value: 0, inherited: parent?.ownLevel };
    if (options?.level) this.level = options.level;
  }

  get level(): string {
    return inForce(this.ownLevel).name;
  }

  set level(given: string) {
    const name = this.levels.labels[Number(given)] ?? String(given);
    const value = this.numberOf(name) ?? this.numberOf(name.toLowerCase());
    if (value === undefined) {
      report(WARN, `"${name}" is not a level, and is ignored. ${suggest(name, Object.keys(this.levels.values))}`);
      return;
    }
    const before = [this.level, this.levelVal];
    Object.assign(this.ownLevel, { name, value, inherited: undefined });
    this.emit("level-change", name, value, ...before, this);
  }

  get levelVal(): number {
    return inForce(this.ownLevel).value || LEVELS.values.trace;
  }

  get customLevels(): Record<string, number> {
    return Object.fromEntries(Object.entries(this.levels.values).filter(([name]) => !(name in LEVELS.values)));
  }

  /** Fastify uses these in place of its own serializers. */
  get serializers(): Serializers {
    return this.transforms.serializers;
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
    const child = new Adapter(this.inner, this, options);
    child.bound = this.bound;
    child.setBindings(bindings);
    this.onChild(child);
    return (child.isForCustomProps ? withPinosSymbols(child) : child) as PinoLogger<CustomLevel>;
  }

  bindings(): Record<string, unknown> {
    return { ...this.bound };
  }

  setBindings(bindings: object): void {
    this.inner = this.inner.child(() => {
      const prepared = this.transforms.forBindings(bindings);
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
    return this.inner;
  }

  private numberOf(name: string): number | undefined {
    if (name === "silent" || name === "off") return SILENT;
    return Object.hasOwn(this.levels.values, name) ? this.levels.values[name] : undefined;
  }

  private wants(value: number): boolean {
    return value >= inForce(this.ownLevel).value && this.inner.wants(fromPinoLevel(value));
  }

  /** Gives a closure, so that the method also works apart from its logger. */
  private method(value: number): PinoMethod {
    const method: PinoMethod = (first, ...rest) => {
      if (!this.wants(value)) return;
      try {
        this.write(fromPinoLevel(value), first, rest, method);
        if (value >= LEVELS.values.fatal) this.flush();
      } catch {
        this.inner.log(fromPinoLevel(value), "[unprintable]", undefined, method);
      }
    };
    return method;
  }

  /** pino takes `(message, ...values)` or `(fields, message, ...values)`. */
  private write(level: number, first: unknown, rest: unknown[], caller: PinoMethod): void {
    const hasFields = typeof first === "object" || first === undefined;
    let message = this.messageOf(hasFields ? rest : [first, ...rest]);
    // pino drops what the message has no place for. An error is too useful for that.
    const given = (hasFields ? (first as object | null) : undefined) ?? rest.find(isErrorObject);
    let fields = this.transforms.forEvent(given && asFields(given));
    if (message === undefined) {
      const { msg, ...others } = (fields ?? {}) as Record<string, unknown>;
      // If a path may have censored the error's message, take the message from the censored copy.
      const error = (this.transforms.redacts("err") ? others : (asFields(given ?? {}) as typeof others)).err;
      if (typeof msg === "string") [message, fields] = [msg, others];
      else if (typeof (error as Partial<Error> | undefined)?.message === "string")
        message = this.transforms.forMessage(root.dispatcher.policy.censorEmbedded((error as Error).message));
    } else {
      message = this.transforms.forMessage(message);
    }
    if (isErrorObject(given)) {
      const { err, ...others } = fields as { err?: unknown };
      fields = { error: err, ...others };
    }
    this.inner.log(level, fields, message, caller);
  }

  /** Values that the message has no placeholder for are left out, as pino does. */
  private messageOf([text, ...values]: unknown[]): string | undefined {
    if (text === undefined) return undefined;
    if (typeof text === "object" && text !== null && !isErrorObject(text)) return this.messageOf(["%j", text]);
    const message = this.msgPrefix === undefined && typeof text === "string" ? text : (this.msgPrefix ?? "") + text;
    if (values.length === 0) return message;
    const used = values.slice(0, placeholdersIn(message, values).length).map((it) => this.transforms.redacted(it));
    return readArguments([undefined, message, ...used], root.dispatcher.policy, false).message;
  }
}

/** pino puts a lone error, request or response under a key, so that the key's serializer applies. */
function asFields(given: object): object {
  if (isErrorObject(given)) return { err: given };
  const { method, headers, socket, setHeader } = given as Record<string, unknown>;
  if (method && headers && socket) return { req: given };
  return typeof setHeader === "function" ? { res: given } : given;
}

function ignore(): void {}

function isErrorObject(value: unknown): value is Error {
  return types.isNativeError(value) || value instanceof Error;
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
