// What the tables are written with: each function gives a zod type, with its description in `KEY_NOTES`.

import * as z from "zod/mini";
import { once } from "../../util/index.js";
import { choice, flag } from "./values.js";

type KeyNote = {
  description: string;
  /** For editors: a default that is not filled in, because it depends on something else. */
  default?: string | boolean | undefined;
  aliasOf?: string;
};

/** Not zod's global registry, which the program's own zod shares. */
export const KEY_NOTES = z.registry<KeyNote>();

export type Shape = Record<string, z.ZodMiniType>;
export type ZodTable<Output = unknown> = z.ZodMiniType<Output> & { shape: Shape };

/** What a table gives once it is checked. */
export type Checked<Table extends () => ZodTable> = z.output<ReturnType<Table>>;

/** A strict object that is made on first use, so that a program pays only for the tables that it has. */
export function table<Keys extends Shape>(keys: () => Keys): () => z.ZodMiniObject<Keys, z.core.$strict> {
  return once(() => z.strictObject(keys()));
}

function noted<Type extends z.ZodMiniType>(type: Type, note: KeyNote): Type {
  KEY_NOTES.add(type, note);
  return type;
}

/** The type is cloned, since other keys may share it. */
export const required = <T>(type: z.ZodMiniType<T>, description: string) => noted(z.clone(type), { description });

export const optional = <T>(type: z.ZodMiniType<T>, description: string, shown?: string | boolean) =>
  noted(z.optional(type), { description, default: shown });

export const preset = <T>(type: z.ZodMiniType<T>, value: NoInfer<z.util.NoUndefined<T>>, description: string) =>
  noted(z._default(type, value), { description });

const zone = once(() => choice(["utc", "local"]));

export const on = (description: string) => preset(flag(), true, description);
export const off = (description: string) => preset(flag(), false, description);
export const timezone = (description: string) => preset(zone(), "utc", description);

/** The key `type`. */
export const typeKey = <const T extends string>(name: T, description: string) =>
  noted(z.literal(name), { description });

/** Another spelling of a flag. The short form renames it, so no checked table has it. */
export const alias = (key: string) =>
  noted(z.optional(flag()), { description: `Another name for ${key}.`, aliasOf: key });

export function aliasOf({ shape }: ZodTable, key: string): string | undefined {
  return Object.hasOwn(shape, key) ? KEY_NOTES.get(shape[key])?.aliasOf : undefined;
}
