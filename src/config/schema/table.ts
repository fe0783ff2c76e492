// What the tables are written with.

import * as z from "zod/mini";
import { reason } from "../../util/index.js";
import { choice, flag, plainIf, type Setting } from "./values.js";

/** One key of a table, whose checked value is a `T`. */
export interface Key<T> {
  readonly type: Setting<T>;
  readonly description: string;
  readonly isRequired?: boolean;
  /** What it is when it is left out. */
  readonly preset?: T;
  /** For editors: a default that is not filled in, because it depends on something else. */
  readonly shown?: string | boolean | undefined;
}

export type Keys = Record<string, Key<unknown>>;

export function required<T>(type: Setting<T>, description: string): Key<T> {
  return { type, description, isRequired: true };
}

export function optional<T>(type: Setting<T>, description: string, shown?: string | boolean): Key<T | undefined> {
  return { type, description, shown };
}

export function preset<T>(type: Setting<T>, value: NoInfer<T>, description: string): Key<T> {
  return { type, description, preset: value };
}

export const on = (description: string) => preset(flag(), true, description);
export const off = (description: string) => preset(flag(), false, description);
export const alias = (key: string) => optional(flag(), `Another name for ${key}.`);
export const kind = <const T extends string>(name: T, description: string) =>
  required(
    plainIf(
      (value) => value === name,
      () => z.literal(name),
    ),
    description,
  );
export const timezone = (description: string) => preset(choice(["utc", "local"]), "utc", description);

/** For `text`: the problem with a string is whatever `fn` throws for it. */
export function throwsWith(fn: (value: string) => unknown): (value: string) => string | undefined {
  return (value) => {
    try {
      fn(value);
      return undefined;
    } catch (error) {
      return reason(error);
    }
  };
}

/** Its keys are listed on first use, so that a program pays only for the tables that it has. */
export function table<Table extends Keys>(list: () => Table): () => Table {
  let keys: Table | undefined;
  return () => {
    keys ??= list();
    return keys;
  };
}
