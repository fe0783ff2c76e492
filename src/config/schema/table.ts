// What the tables are written with.

import * as z from "zod/mini";
import { reason } from "../../util/index.js";
import { choice, flag, optional, preset, required } from "./settings.js";

export const on = (description: string) => preset(flag(), true, description);
export const off = (description: string) => preset(flag(), false, description);
export const alias = (key: string) => optional(flag(), `Another name for ${key}.`);
export const kind = <const T extends string>(name: T, description: string) => required(z.literal(name), description);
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

/** Its type is made on first use, so that a program pays only for the tables that it has. */
export function table<Shape extends z.core.$ZodLooseShape>(
  shape: () => Shape,
): () => z.ZodMiniObject<Shape, z.core.$strict> {
  let made: z.ZodMiniObject<Shape, z.core.$strict> | undefined;
  return () => {
    made ??= z.strictObject(shape());
    return made;
  };
}
