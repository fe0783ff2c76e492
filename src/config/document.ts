// A configuration as it was written, of which nothing is known yet.

import { quote } from "../util/escape.js";

/** A table before it is checked. */
export type Table = Record<string, unknown>;

export function isTable(value: unknown): value is Table {
  return Object.prototype.toString.call(value) === "[object Object]";
}

/** The tables in a group such as `layer`, by name. */
export function tablesIn(group: unknown): Map<string, Table> {
  return new Map(Object.entries(isTable(group) ? group : {}).filter((it): it is [string, Table] => isTable(it[1])));
}

/** The table that a key names, if there is one. The key need not have been checked. */
export function tableNamed<T>(tables: Record<string, T>, name: unknown): T | undefined {
  return typeof name === "string" && Object.hasOwn(tables, name) ? tables[name] : undefined;
}

export function typeOf({ type }: Table): string {
  return typeof type === "string" ? type.trim().toLowerCase() : "";
}

/** A value as an error message names it. */
export function show(value: unknown): string {
  if (typeof value === "string") return quote(value.length > 80 ? `${value.slice(0, 80)}…` : value);
  if (Array.isArray(value)) return "a list";
  if (isTable(value)) return "a table";
  return typeof value === "object" && value !== null ? "a date or other object" : String(value);
}
