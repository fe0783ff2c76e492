// The public types of `logger<Fields>(target)`. They exist for the type checker alone: the logger is the same.

import type { AnyFunction, InstrumentOptions, Logger, MethodDecoration, Span, SpanOptions } from "./types.js";

/** Some of the fields, or a function that gives them. `error` is always allowed. */
type Some<F> = (Partial<F> & { error?: unknown }) | (() => Partial<F> & { error?: unknown });
/** What can stand in a message. */
type Scalar = string | number | bigint | boolean | null | undefined | Date | Error;
/** Takes only what has no known type, as in a `catch`. */
type Thrown<T> = T & (unknown extends T ? unknown : never);

interface TypedLogMethod<F> {
  /** Nobody can call this one. It lets the logger go wherever a `Logger` is wanted. */
  (this: never, ...args: unknown[]): void;
  <T>(thrown: Thrown<T>, message?: string): void;
  <T>(message: string, thrown: Thrown<T>): void;
  (first: string | Error, ...values: Scalar[]): void;
  (fields: Some<F>, message?: string, ...values: unknown[]): void;
  (message: string, fields?: Some<F>, thrown?: unknown): void;
}

interface TypedSpan<F> extends Span {
  record(fields: Partial<F> & { error?: unknown }): void;
}

interface TypedOptions<F, Args extends unknown[]> extends InstrumentOptions<Args> {
  fields?: (...args: Args) => Partial<F>;
}

/** A logger whose calls, children and spans may have only these fields, with these types. */
export interface TypedLogger<F extends object> extends Pick<Logger, "log" | "enabled"> {
  readonly trace: TypedLogMethod<F>;
  readonly debug: TypedLogMethod<F>;
  readonly info: TypedLogMethod<F>;
  readonly warn: TypedLogMethod<F>;
  readonly error: TypedLogMethod<F>;
  readonly fatal: TypedLogMethod<F>;
  child(fields: Some<F>): TypedLogger<F>;
  span<T>(name: string | SpanOptions, fn: (span: TypedSpan<F>) => T): T;
  span<T>(name: string | SpanOptions, fields: Some<F> | undefined, fn: (span: TypedSpan<F>) => T): T;
  startSpan(name: string | SpanOptions, fields?: Some<F>): TypedSpan<F>;
  instrument<Fn extends AnyFunction>(fn: Fn, options?: TypedOptions<F, Parameters<Fn>>): Fn;
  instrumented(options?: TypedOptions<F, Parameters<NonNullable<InstrumentOptions["fields"]>>>): MethodDecoration;
  instrumentAll<T extends object>(
    object: T,
    options?: TypedOptions<F, Parameters<NonNullable<InstrumentOptions["fields"]>>>,
  ): T;
}
