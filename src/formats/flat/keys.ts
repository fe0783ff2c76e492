// The top-level keys of a layer's lines. First a field whose name is taken gets a leading `_`. Then `omit` and `rename`
// apply, to the keys as the line would have had them. `type_suffixes` comes last.

import type { Entries } from "../../interop.js";
import {
  avoiding,
  entries,
  filterEntries,
  isEntries,
  merge,
  NO_FIELDS,
  renamed,
  withShape,
} from "../../values/index.js";
import type { FormatOptions } from "../format.js";
import type { Mapping } from "./ecs.js";
import type { Layout, Part } from "./layouts.js";

export class LineKeys {
  /** Of the parts that are written. */
  readonly parts: Layout["keys"];
  /** What is the same on every line. */
  readonly constants: Entries;
  /** A key that two of the parts and constants would have, which only `rename` can bring about. */
  readonly duplicate: string | undefined;
  readonly mapping: Mapping | undefined;
  /** The mapping, if names get its type suffixes. */
  readonly suffixes: Mapping | undefined;
  private readonly rename: Map<string, string>;
  private readonly omit: Set<string>;
  /** Before `omit` and `rename`, and after. */
  private readonly taken: string[];
  private readonly written: string[];
  /** `written`, and the constants' names with their suffixes. */
  private readonly writtenWithSuffixes: string[];
  private readonly objects: Set<string>;
  private readonly nestsAtDots: boolean;
  /** For each name such as `_log`, whether its first use made it an object. */
  private readonly firstUses = new Map<string, boolean>();

  constructor(layout: Layout, options: FormatOptions) {
    this.rename = new Map(Object.entries(options.rename ?? {}));
    this.omit = new Set(options.omit);
    const { file, line, thread_names: threadName, thread_ids: threadId, time, level, target } = options;
    const optional: Partial<Record<Part, boolean>> = { file, line, location: file || line, threadName, threadId };
    const parts = (Object.entries(layout.keys) as [Part, string][]).filter(([part]) => optional[part] !== false);
    const switched: Partial<Record<Part, boolean>> = { time, level, target };
    const named: Layout["keys"] = {};
    for (const [part, key] of parts) if (switched[part] !== false) named[part] = this.finalName(key);
    this.parts = named;
    this.mapping = layout.mapping?.();
    this.suffixes = options.type_suffixes ? this.mapping : undefined;
    const own = parts.map(([, key]) => key);
    const given = this.fitted(options.fields ?? NO_FIELDS, own);
    const usual = layout.constants?.(options.appName ?? "app") ?? {};
    this.nestsAtDots = layout.nestsAtDots === true;
    const access = layout.access?.fields.map(([, , key]) => key) ?? [];
    const dotted = [...own, ...Object.keys(usual), ...access, ...given.shape.keys, ...this.rename.values()];
    const roots = this.nestsAtDots ? dotted.flatMap((key) => /^[^.]+(?=\.)/.exec(key) ?? []) : [];
    this.objects = new Set(roots);
    const fields = given.shape.keys.map((key, i) =>
      own.includes(key) || (this.objects.has(key) && !isEntries(given.values[i]))
        ? renamed(key, given.shape.keys)
        : key,
    );
    const constants = merge(entries(Object.keys(usual), Object.values(usual)), entries(fields, given.values));
    const kept = filterEntries(constants, (key) => !this.omit.has(key));
    const final = entries(
      kept.shape.keys.map((key) => this.finalName(key) as string),
      kept.values,
    );
    this.constants = this.suffixes?.suffix(final, Object.values(named)) ?? final;
    this.taken = [...own, ...constants.shape.keys, ...(layout.reserved ?? [])];
    this.written = [...Object.values(named), ...final.shape.keys].filter((key) => key !== undefined);
    this.writtenWithSuffixes = [...this.written, ...this.constants.shape.keys];
    this.duplicate = this.written.find((key, i) => this.written.indexOf(key) !== i);
  }

  /** Gives something for the key of each part that is written. */
  mapParts<T>(convert: (key: string, part: Part) => T): Partial<Record<Part, T>> {
    const written = Object.entries(this.parts).filter(([, key]) => key !== undefined);
    return Object.fromEntries(written.map(([part, key]) => [part, convert(key, part as Part)]));
  }

  /** Whether the back end refuses some values under this key. */
  mayMisfit(key: string): boolean {
    return this.objects.has(key) || this.mapping?.mindsKey(this.finalName(key) ?? "") === true;
  }

  /**
   * Renames each field that the back end would refuse. Where it takes only an object, that is any other value, and a
   * member that is one of our dotted keys.
   */
  withoutMisfits(fields: Entries): Entries {
    const { keys } = fields.shape;
    const isObject = (key: string): boolean => this.objects.has(key) && this.finalName(key) === key;
    if (!keys.some(isObject)) return this.fitted(fields);
    const names = keys.map((key, i) =>
      isObject(key) && !isEntries(fields.values[i]) ? renamed(key, keys.concat(this.taken)) : key,
    );
    const values = fields.values.map((value, i) => {
      if (!isObject(keys[i]) || !isEntries(value)) return value;
      const taken = value.shape.keys.filter((it) => this.isTaken(`${keys[i]}.${it}`));
      return withShape(avoiding(value, taken).shape, value.values, value.isError);
    });
    return this.fitted(entries(names, values));
  }

  private fitted(fields: Entries, taken = this.taken): Entries {
    return this.mapping?.fit(fields, (key) => (taken.includes(key) ? `_${key}` : this.finalName(key))) ?? fields;
  }

  /** The name of each field on the line; none for one that is omitted. */
  namesFor(keys: readonly string[]): (string | undefined)[] {
    const used = new Set([...keys, ...this.taken]);
    const claim = (key: string): string => {
      let name = `_${key}`;
      while (used.has(name)) name = `_${name}`;
      used.add(name);
      return name;
    };
    const before = keys.map((key) => {
      const name = this.isTaken(key) ? claim(key) : key;
      return this.changesUse(name)
        ? claim(name.includes(".") ? name.slice(1).replaceAll(".", "_") : `${name.slice(1)}_text`)
        : name;
    });
    if (this.rename.size + this.omit.size === 0) return before;
    const names = before.map((key) => this.finalName(key));
    const moved = names.filter((name, i) => name !== before[i]);
    for (const name of [...this.written, ...moved]) if (name !== undefined) used.add(name);
    const given = new Set(this.written);
    return names.map((name, i) => {
      if (name === undefined) return name;
      const isInsideText = this.mapping !== undefined && this.written.some((it) => name.startsWith(`${it}.`));
      const yields = given.has(name) || isInsideText || (name === before[i] && moved.includes(name));
      if (!yields) given.add(name);
      return yields ? claim(name) : name;
    });
  }

  /** The fields as they are written under `type_suffixes`, where a name depends on its value, and not on a plan. */
  withSuffixes(fields: Entries, suffixes: Mapping): Entries {
    const names = this.namesFor(fields.shape.keys);
    const kept = entries(
      names.filter((name) => name !== undefined),
      fields.values.filter((_, i) => names[i] !== undefined),
    );
    return suffixes.suffix(kept, this.writtenWithSuffixes);
  }

  /**
   * Text under `log` is moved to `_log`, and a field `log.level` to `_log.level`, which makes `_log` an object. An
   * index cannot have both, so the use that comes first keeps the name. Suffixes tell the two apart in any order.
   */
  private changesUse(name: string): boolean {
    if (this.mapping === undefined || this.suffixes) return false;
    const [, moved, dot] = /^_([^.]+)(\.?)/.exec(name) ?? [];
    if (!this.objects.has(moved) && !this.taken.includes(moved)) return false;
    if (!this.firstUses.has(moved)) this.firstUses.set(moved, dot !== "");
    return this.firstUses.get(moved) !== (dot !== "");
  }

  private isTaken(key: string): boolean {
    return this.taken.some((it) => it === key || (this.nestsAtDots && key.startsWith(`${it}.`)));
  }

  private finalName(key: string): string | undefined {
    return this.omit.has(key) ? undefined : (this.rename.get(key) ?? key);
  }
}
