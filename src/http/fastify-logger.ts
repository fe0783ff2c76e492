import { format, types } from "node:util";
import { DEBUG, ERROR, INFO, OFF, parseLevel, TRACE, WARN } from "../core/levels.js";
import { root } from "../core/root.js";
import type { AdaptableLogger } from "../interop.js";
import type { Logger } from "../types.js";
import { messageArgument } from "../values/message-argument.js";

type Method = (first: unknown, ...rest: unknown[]) => void;
type Serializers = Record<string, (value: never) => unknown>;

/** The part of pino's interface that Fastify and its plugins use. */
export interface FastifyLogger {
  /** Fastify's `logLevel`. It can only narrow what the filters let through. */
  level: string;
  fatal: Method;
  error: Method;
  warn: Method;
  info: Method;
  debug: Method;
  trace: Method;
  silent: Method;
  child(bindings: object, options?: { level?: string; serializers?: Serializers }): FastifyLogger;
}

/** A logger for Fastify's `loggerInstance` option. */
export function fastifyLogger(log: Logger): FastifyLogger {
  return new Adapter(log as AdaptableLogger, "trace", {});
}

const PINO_LEVELS: Record<string, number> = { fatal: ERROR, silent: OFF };

class Adapter implements FastifyLogger {
  level: string;
  private readonly log: AdaptableLogger;
  private readonly serializers: Serializers;

  constructor(log: AdaptableLogger, level: string, serializers: Serializers) {
    this.log = log;
    this.level = level;
    this.serializers = serializers;
  }

  fatal(first: unknown, ...rest: unknown[]): void {
    this.write(ERROR, first, rest, this.fatal);
  }

  error(first: unknown, ...rest: unknown[]): void {
    this.write(ERROR, first, rest, this.error);
  }

  warn(first: unknown, ...rest: unknown[]): void {
    this.write(WARN, first, rest, this.warn);
  }

  info(first: unknown, ...rest: unknown[]): void {
    this.write(INFO, first, rest, this.info);
  }

  debug(first: unknown, ...rest: unknown[]): void {
    this.write(DEBUG, first, rest, this.debug);
  }

  trace(first: unknown, ...rest: unknown[]): void {
    this.write(TRACE, first, rest, this.trace);
  }

  silent(): void {}

  child(bindings: object, options?: { level?: string; serializers?: Serializers }): FastifyLogger {
    const serializers = options?.serializers ? { ...this.serializers, ...options.serializers } : this.serializers;
    const log = this.log.child(() => serialize(bindings, serializers)) as AdaptableLogger;
    return new Adapter(log, options?.level || this.level, serializers);
  }

  /** pino takes `(message, ...values)` or `(fields, message, ...values)`. */
  private write(level: number, first: unknown, rest: unknown[], caller: Method): void {
    if (this.level !== "trace" && level > (PINO_LEVELS[this.level] ?? parseLevel(this.level) ?? TRACE)) return;
    if (!this.log.wants(level)) return;
    const hasFields = typeof first === "object" || first === undefined;
    const words = hasFields ? rest : [first, ...rest];
    const fields = (): unknown => {
      const given = hasFields ? serialize(first, this.serializers) : undefined;
      // pino drops what the message has no place for. An error is too useful for that.
      return given ?? rest.find(types.isNativeError);
    };
    this.log.log(level, fields, messageOf(words) ?? errorIn(first)?.message, caller);
  }
}

function errorIn(first: unknown): Error | undefined {
  return [first, (first as { err?: unknown } | undefined)?.err].find(types.isNativeError);
}

/** Values that the message has no placeholder for are left out, as pino does. */
function messageOf([text, ...values]: unknown[]): string | undefined {
  if (text === undefined || (typeof text === "string" && values.length === 0)) return text;
  try {
    const places =
      String(text)
        .match(/%[sdifjoO%]/g)
        ?.filter((it) => it !== "%%").length ?? 0;
    return format(String(text), ...values.slice(0, places).map((it) => messageArgument(it, root.dispatcher.policy)));
  } catch {
    return "[unprintable]";
  }
}

/** Errors are left to our own serializer, which keeps their causes and prints their stacks. */
function serialize(given: unknown, serializers: Serializers): unknown {
  if (typeof given !== "object" || given === null) return given;
  const fields = given as Record<string, never>;
  let result: Record<string, unknown> | undefined;
  for (const key in serializers) {
    if (fields[key] === undefined || types.isNativeError(fields[key]) || types.isNativeError(given)) continue;
    result ??= { ...fields };
    result[key] = serializers[key](fields[key]);
  }
  return result ?? given;
}
