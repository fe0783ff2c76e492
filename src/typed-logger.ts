// The public types of `logger<Fields>(target)`. They exist for the type checker alone: the logger is the same.

import type { AnyFunction, InstrumentOptions, Logger, MethodDecoration, Span, SpanOptions } from "./types.js";

/** Some of the fields. `error` is always allowed. */
type Known<F> = Partial<F> & { error?: unknown };
/** TypeScript lets a function's result have extra keys. So its type is inferred as `R`, and those keys are refused. */
type Returned<F, R> = R & Record<Exclude<keyof R, keyof Known<F>>, never>;
/** Some of the fields, or a function that gives them. */
type Some<F, R> = Known<F> | (() => Returned<F, R>);
/** What can stand in a message. */
type Scalar = string | number | bigint | boolean | null | undefined | Date | Error;
/** Takes only what has no known type, as in a `catch`. */
type Thrown<T> = T & (unknown extends T ? unknown : never);

interface TypedLogMethod<F> {
  /** Nobody can call this one. It lets the logger go wherever a `Logger` is wanted. */
  (this: never, ...args: unknown[]): void;
  /** Before `Thrown`, since a function's result is typed only once, and there a literal would be widened. */
  <R extends Known<F>>(fields: () => Returned<F, R>, message?: string, ...values: unknown[]): void;
  <R extends Known<F>>(message: string, fields: () => Returned<F, R>, thrown?: unknown): void;
  <T>(thrown: Thrown<T>, message?: string): void;
  <T>(message: string, thrown: Thrown<T>): void;
  (first: string | Error, ...values: Scalar[]): void;
  <R extends Known<F>>(fields: Some<F, R>, message?: string, ...values: unknown[]): void;
  <R extends Known<F>>(message: string, fields?: Some<F, R>, thrown?: unknown): void;
}

/** `log` also takes winston's forms, which have a level. */
interface TypedLog<F> extends TypedLogMethod<F> {
  <R extends Known<F>>(level: string, message: string, fields: Some<F, R>, thrown?: unknown): void;
  <T>(level: string, message: string, thrown: Thrown<T>): void;
  (entry: Known<F> & { level: string; message: string }): void;
}

interface TypedSpan<F> extends Span {
  record(fields: Known<F>): void;
}

type AnyArgs = Parameters<NonNullable<InstrumentOptions["fields"]>>;

interface TypedOptions<F, R, Args extends unknown[] = AnyArgs> extends Omit<InstrumentOptions, "fields"> {
  fields?: (...args: Args) => Returned<F, R>;
}

/** A logger whose calls, children and spans may have only these fields, with these types. */
export interface TypedLogger<F extends object> extends Pick<Logger, "enabled"> {
  readonly trace: TypedLogMethod<F>;
  readonly debug: TypedLogMethod<F>;
  readonly info: TypedLogMethod<F>;
  readonly warn: TypedLogMethod<F>;
  readonly error: TypedLogMethod<F>;
  readonly fatal: TypedLogMethod<F>;
  readonly log: TypedLog<F>;
  child<R extends Known<F>>(fields: Some<F, R>): TypedLogger<F>;
  span<T>(name: string | SpanOptions, fn: (span: TypedSpan<F>) => T): T;
  span<T, R extends Known<F> = Known<F>>(
    name: string | SpanOptions,
    fields: Some<F, R> | undefined,
    fn: (span: TypedSpan<F>) => T,
  ): T;
  startSpan<R extends Known<F>>(name: string | SpanOptions, fields?: Some<F, R>): TypedSpan<F>;
  instrument<Fn extends AnyFunction, R extends Known<F> = Known<F>>(
    fn: Fn,
    options?: TypedOptions<F, R, Parameters<Fn>>,
  ): Fn;
  instrumented<R extends Known<F>>(options?: TypedOptions<F, R>): MethodDecoration;
  instrumentAll<T extends object, R extends Known<F> = Known<F>>(object: T, options?: TypedOptions<F, R>): T;
}
