import type { Table } from "../document.js";
import { isTable } from "../document.js";
import type { Problem } from "../errors/index.js";
import { keyText } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import type { Types } from "../table-type.js";
import type { Origins } from "./origins.js";

export interface Notes {
  origins: Origins;
  problems: Problem[];
  warnings: Problem[];
}

/** Changes a document, and notes where each part that it moves was typed. */
export class Rewriter {
  readonly document: Table;
  readonly types: Types;
  readonly notes: Notes;

  constructor(document: Table, types: Types, notes: Notes) {
    this.document = document;
    this.types = types;
    this.notes = notes;
  }

  /** Adds `[kind.name]`, unless there is one. Gives whether it did. */
  add(kind: string, name: string, table: Table, from?: KeyPath): boolean {
    const group = this.document[kind] ?? {};
    if (!isTable(group) || Object.hasOwn(group, name)) return false;
    this.document[kind] = { ...group, [name]: table };
    if (from) this.notes.origins.derived(from, [kind, name]);
    return true;
  }

  /** Whether the profile has set the one, and not the other. */
  overrides(path: KeyPath, other: KeyPath): boolean {
    const [first, second] = [path, other].map((it) => this.notes.origins.typed(it)[0]);
    return first === "profile" && second !== "profile";
  }

  /** Of two keys that set the same thing, the profile's counts. If that does not decide it, it is a problem. */
  prevails(short: KeyPath, full: KeyPath): boolean {
    if (!this.overrides(short, full) && !this.overrides(full, short))
      this.complain(full, `${keyText(this.notes.origins.typed(short))} sets this too. Keep one of the two.`);
    return this.overrides(short, full);
  }

  complain(path: KeyPath, message: string): void {
    this.notes.problems.push({ path, message });
  }
}
