import { Readable, Transform } from "node:stream";
import { levelName, WARN } from "../core/levels.js";
import { report, warnOnce } from "../core/report.js";
import { root } from "../core/root.js";
import { type Profiles, profiled, timed } from "../core/winston.js";
import type { AdaptableLogger, Boundary } from "../interop.js";
import type { Fields, Logger } from "../types.js";
import { quietly } from "../util/index.js";
import { suggest } from "../util/suggest.js";
import { asArguments } from "./winston-calls.js";
import { type Levels, NPM_LEVELS, namesOf, ourLevel } from "./winston-levels.js";
import { warnOfMember, warnOfOptions } from "./winston-options.js";
import type { WinstonLogger, WinstonMembers, WinstonOptions } from "./winston-types.js";

type Inner = Required<AdaptableLogger>;

/** Puts `log` behind the interface of `winston.createLogger(options)`, for code written for winston. */
export function winstonLogger<CustomLevel extends string = never>(
  log: Logger,
  options?: WinstonOptions<CustomLevel>,
): WinstonLogger<string extends CustomLevel ? never : CustomLevel> {
  if (typeof (log as Partial<Inner> | undefined)?.logFrom !== "function")
    throw new TypeError('expected a logger first, as in winstonLogger(logger("shop"), options)');
  const adapter = new Adapter(log as Inner);
  adapter.configure((options ?? {}) as WinstonOptions<string>);
  return adapter as unknown as WinstonLogger<string extends CustomLevel ? never : CustomLevel>;
}

/** As in winston, it is a stream of entries, and a child has its parent for its prototype, and so follows its settings. */
class Adapter extends Transform implements WinstonMembers {
  levels: Levels = NPM_LEVELS;
  silent = false;
  defaultMeta: object | null = null;
  readonly profilers: Profiles = new Map();
  private readonly inner: Inner;
  /** What was given to `child`, from the outermost. */
  private readonly metas: readonly object[] = [];
  /** The level that the program has set. */
  private threshold: string | undefined;

  constructor(inner: Inner) {
    super({ objectMode: true });
    this.inner = inner;
    this.on("newListener", (name) => name === "data" && warnOfMember("data"));
  }

  configure(options: WinstonOptions<string> = {}): void {
    warnOfOptions(options);
    this.levels = options.levels ?? this.levels;
    this.silent = options.silent ?? false;
    this.defaultMeta = options.defaultMeta ?? null;
    this.threshold = undefined;
    this.addLevelMethods();
    if (options.level) this.level = options.level;
  }

  get level(): string {
    const names = namesOf(this.levels);
    return names.findLast((name) => this.isLevelEnabled(name)) ?? names[0];
  }

  set level(name: string) {
    if (!Object.hasOwn(this.levels, name)) {
      report(WARN, `"${name}" is not a level, and is ignored. ${suggest(String(name), Object.keys(this.levels))}`);
      return;
    }
    this.threshold = name;
    if (root.guard && !this.isLevelEnabled(name))
      warnOnce(
        `winstonLogger()'s level "${name}" can only narrow the filters, which stop it. Write level = "${levelName(ourLevel(name, this.levels))}" in tracing.toml.`,
      );
  }

  isLevelEnabled(name: string): boolean {
    return Object.hasOwn(this.levels, name) && this.passes(name) && this.inner.wants(ourLevel(name, this.levels));
  }

  getHighestLogLevel(): number {
    return this.levels[this.level];
  }

  log(...args: unknown[]): this {
    const [first, ...rest] = args;
    if (typeof first === "string" && rest.length > 0) this.record(first, rest, this.log);
    else this.recordEntry(first, this.log);
    return this;
  }

  child(meta: object): this {
    return Object.create(this, { metas: { value: [...this.metas, meta] } });
  }

  startTimer(): ReturnType<WinstonMembers["startTimer"]> {
    const start = Date.now();
    const done = (info?: object): boolean => this.recordEntry(timed(start, info), done);
    return { logger: this, start, done };
  }

  profile(id: unknown, info?: object): this {
    const entry = profiled(this.profilers, id, info);
    if (entry) this.recordEntry(entry, this.profile);
    return this;
  }

  close(): this {
    root.guard?.flush();
    this.emit("close");
    return this;
  }

  /** Nothing waits in the stream, so this works after `end` too. */
  override write(entry: unknown, ...rest: unknown[]): boolean {
    this.recordEntry(entry, this.write);
    const done = rest.at(-1);
    if (typeof done === "function") process.nextTick(done);
    return true;
  }

  /** For the entry of `end(entry)`. */
  override _transform(entry: unknown, _encoding: string, done: () => void): void {
    this.write(entry, done);
  }

  /** Programs exit when `finish` comes. */
  override _flush(done: () => void): void {
    root.guard?.flush();
    done();
  }

  /** What is logged if the logger itself is given as a value. */
  toJSON(): unknown {
    return this.inner;
  }

  /** The logger stands in for a transport, so that a program can still set its `level` or `silent`. */
  get transports(): unknown[] {
    warnOfMember("transports");
    return [this];
  }

  get exceptions(): object {
    warnOfMember("exceptions");
    return NO_HANDLER;
  }

  get rejections(): object {
    warnOfMember("rejections");
    return NO_HANDLER;
  }

  get format(): object {
    warnOfMember("format");
    return { transform: (entry: unknown) => entry };
  }

  set format(_format: unknown) {
    warnOfMember("format");
  }

  get exitOnError(): unknown {
    return true;
  }

  set exitOnError(exitOnError: unknown) {
    warnOfOptions({ exitOnError });
  }

  query(...args: unknown[]): void {
    warnOfMember("query");
    args.find((it) => typeof it === "function")?.(null, {});
  }

  stream(): Readable {
    warnOfMember("stream");
    return Readable.from([]);
  }

  override pipe<T>(destination: T): T {
    warnOfMember("pipe");
    return destination;
  }

  declare add: () => this;
  declare remove: () => this;
  declare clear: () => this;

  /** A method that is called apart from any logger is this one's. A level hides no other member. */
  private addLevelMethods(): void {
    const loggerOf = (self: unknown): Adapter => (self instanceof Adapter ? self : this);
    for (const name of Object.keys(this.levels)) {
      function method(this: unknown, ...args: unknown[]): Adapter {
        loggerOf(this).record(name, args, method);
        return loggerOf(this);
      }
      function isEnabled(this: unknown): boolean {
        return loggerOf(this).isLevelEnabled(name);
      }
      if (name in Adapter.prototype || (name in this && typeof Reflect.get(this, name) !== "function"))
        warnOnce(`the level "${name}" cannot have a method. Write log("${name}", message).`);
      else Object.assign(this, { [name]: method });
      Object.assign(this, { [`is${name.replace(/^./, (it) => it.toUpperCase())}Enabled`]: isEnabled });
    }
  }

  /** A name that is not among the levels is compared as one of ours. */
  private passes(name: string): boolean {
    const { threshold, levels } = this;
    if (threshold === undefined) return true;
    if (Object.hasOwn(levels, name)) return levels[name] <= levels[threshold];
    return ourLevel(name, levels) <= ourLevel(threshold, levels);
  }

  /** An entry has its level inside it. */
  private recordEntry(entry: unknown, caller: Boundary): true {
    const level = quietly(() => (entry as { level?: unknown }).level);
    this.record(typeof level === "string" ? level : "info", [entry], caller);
    return true;
  }

  private record(name: string, args: unknown[], caller: Boundary): void {
    if (this.silent || !this.passes(name)) return;
    const level = ourLevel(name, this.levels);
    if (!this.inner.wants(level)) return;
    const ours = levelName(level);
    // As in winston, these are read at each call, since a program may add to them or give them getters.
    const metas = [...this.metas, this.defaultMeta, name !== ours && { level_name: name }];
    const inner = metas.reduce<Inner>((log, it) => (it ? (log.child(it as Fields) as Inner) : log), this.inner);
    inner.logFrom(caller, [ours, ...(quietly(() => asArguments(args, name)) ?? args)]);
  }
}

const NO_HANDLER = { handle(): void {}, unhandle(): void {} };

for (const name of ["add", "remove", "clear", "handleExceptions", "unhandleExceptions", "setLevels", "cli"] as const) {
  const value = function (this: Adapter): Adapter {
    warnOfMember(name);
    return this;
  };
  Object.defineProperty(Adapter.prototype, name, { value, writable: true, configurable: true });
}
