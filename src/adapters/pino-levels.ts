// pino's levels, which are numbers that rise with severity.

import type { PinoMembers } from "./types.js";

export const SILENT = Number.POSITIVE_INFINITY;
export const STANDARD_LEVELS = levelsOf({ trace: 10, debug: 20, info: 30, warn: 40, error: 50, fatal: 60 });

export type Levels = PinoMembers["levels"];

export function levelsOf(values: Record<string, number>): Levels {
  return { values, labels: Object.fromEntries(Object.entries(values).map(([name, value]) => [value, name])) };
}

export function numberOf(name: string, { values }: Levels): number | undefined {
  if (name === "silent" || name === "off") return SILENT;
  return Object.hasOwn(values, name) ? values[name] : undefined;
}

/** The least number that a logger lets through. Until a child's is set, it follows its parent's. */
export class Threshold {
  private own: number | undefined;
  private readonly parent: Threshold | undefined;

  constructor(parent: Threshold | undefined) {
    this.parent = parent;
  }

  get value(): number {
    let it: Threshold | undefined = this;
    while (it !== undefined && it.own === undefined) it = it.parent;
    return it?.own ?? 0;
  }

  set value(value: number) {
    this.own = value;
  }
}
