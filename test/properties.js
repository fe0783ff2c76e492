// What the property tests of the parsers share. It imports nothing of dist/, so unit tests may use it.
import fc from "fast-check";
import { expect } from "vitest";
import { TracingConfigError } from "../src/core/error.js";

/** CI tries every case. Elsewhere the first fifth keeps `npm test` quick. */
export const check = (property, cases = 2000) =>
  fc.assert(property, { seed: 20, numRuns: process.env.CI ? cases : cases / 5 });

/** Strings made mostly of the pieces that a parser cares about. */
export const soup = (...pieces) =>
  fc
    .array(
      fc.oneof({ weight: 9, arbitrary: fc.constantFrom(...pieces) }, fc.string({ unit: "binary", maxLength: 2 })),
      { maxLength: 25 },
    )
    .map((parts) => parts.join(""));

export function resultOrConfigError(fn) {
  try {
    return fn();
  } catch (error) {
    if (!(error instanceof TracingConfigError)) throw error;
    expect(error.issues.length).toBeGreaterThan(0);
    return undefined;
  }
}

export const TOML_PIECES = [
  ..."[]{}=,.\"'#\n\\ 1",
  '"""',
  "'''",
  "[[",
  "]]",
  "a",
  "true",
  "[filter.root]\n",
  "level = ",
  "[layer.a]\n",
  'type = "fmt"\n',
];
