// What the configuration needs from the types of layer and writer. It is handed them, and knows none by name.

import type { App } from "./app.js";
import type { Table } from "./document.js";
import type { Problem } from "./errors/index.js";
import type { KeyPath } from "./errors/locate.js";
import type { CheckedConfig } from "./schema/index.js";
import type { ZodTable } from "./schema/table.js";

export interface TableType<T = unknown> {
  table(): ZodTable<T>;
  /** What people write in place of its name, in lower case and set apart by spaces. */
  readonly synonyms?: string;
  /** Whether it runs even without a table, so that a disabled table must stay in the configuration to stop it. */
  readonly isOnByDefault?: boolean;
  /** For a writer: the formatter of a layer that writes to it, and has none of its own. */
  readonly formatter?: string;
  /** Rewrites its own short forms, in place, before the table is checked. */
  expand?(table: Table, shortForms: TableRewriter): void;
  /**
   * Finds the problems that no one value shows, unless its layer is disabled. It runs even where tables have other
   * problems: until `isSound` says so, a table is as it was written, whatever its type claims.
   */
  check?(table: T, scope: CheckScope): void;
  /** Finds what is valid but can have no effect. */
  warn?(table: T, scope: Scope): void;
  /** What the command `check` prints of it. A complaint becomes a warning there. */
  describe?(table: T, scope: Scope): Description;
}

export type Kind = "layer" | "writer";

/** The types of one kind of table. */
export interface TypeTable<Type> {
  readonly names: readonly string[];
  /** Loads it, if it is loaded on demand. */
  get(name: unknown): Type | undefined;
  /** The type of a table that has no key `type`. */
  implied(table: Table): string | undefined;
  /** The types of the tables that can be named without being written, by that name. */
  readonly builtIn: Readonly<Record<string, string>>;
}

export type Types = Record<Kind, TypeTable<TableType>>;

/** What it takes to say which line to write. */
export interface TypedFile {
  readonly types: Types;
  /** The document with its profile laid over it, and otherwise as it was typed. */
  readonly merged: Table;
  /** Empty for a configuration that was given as an object. */
  readonly text: string;
  /** Where a key of the full form was typed. */
  typed(path: KeyPath): KeyPath;
}

/** What a type is told of the table that it is asked about, and of the rest of the file. */
export interface Scope {
  readonly name: string;
  readonly config: CheckedConfig;
  readonly app: App;
  /** `path` starts inside this table. */
  complain(path: KeyPath, message: string): void;
  /** `path` starts at the top of the file. */
  complainAt(path: KeyPath, message: string): void;
}

export interface CheckScope extends Scope {
  /** Whether no problem has been found with that table so far. */
  isSound(kind: Kind, name: string): boolean;
}

export function scopeOf(kind: Kind, name: string, config: CheckedConfig, app: App, problems: Problem[]): Scope {
  const complainAt = (path: KeyPath, message: string): void => void problems.push({ path, message });
  return { name, config, app, complainAt, complain: (path, message) => complainAt([kind, name, ...path], message) };
}

export interface TableRewriter {
  /** Sets the key `to`, whose problems are then shown at `from`. It is a problem if the file sets `to` as well. */
  derive(from: string, to: string, value: unknown): void;
  /** Gives a key another name, in the same way. */
  rename(from: string, to: string): void;
  /** Whether the profile sets `by`, and not `key`. */
  isOverridden(key: string, by: string): boolean;
  complain(key: string, message: string): void;
}

/** It is printed as `(type, note, note) destination`, without the notes that are falsy. */
export interface Description {
  notes?: unknown[];
  destination?: string;
}

/** Thrown as a layer or writer is made, to have the problem shown at one key of its table. */
export class KeyError extends Error {
  readonly key: string;

  constructor(key: string, message: string) {
    super(message);
    this.key = key;
  }
}
