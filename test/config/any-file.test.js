import fs from "node:fs";
import fc from "fast-check";
import { stringify } from "smol-toml";
import { readConfig } from "tracing-config";
import { test } from "vitest";
import { sandbox } from "../helpers.js";
import { check, resultOrConfigError, soup, TOML_PIECES } from "../properties.js";

function loader() {
  const file = `${sandbox()}/tracing.toml`;
  return (text) => {
    fs.writeFileSync(file, text);
    return readConfig(file);
  };
}

test("any text loads or is refused", () => {
  const load = loader();
  check(fc.property(soup(...TOML_PIECES), (text) => void resultOrConfigError(() => load(text))));
});

test("any values under the real keys load or are refused", () => {
  const load = loader();
  const words = [
    "a",
    "root",
    "info",
    "fmt",
    "json",
    "sifting",
    "file",
    "rotating_file",
    "${sl:sifted}",
    "${sl:a}",
    "1d",
    "",
    "constructor",
  ];
  const scalar = fc.oneof(fc.constantFrom(...words), fc.boolean(), fc.integer({ min: -1, max: 3 }));
  const value = fc.oneof({ weight: 6, arbitrary: scalar }, fc.array(scalar, { maxLength: 2 }), fc.constant({ a: {} }));
  const keys = [
    "writer",
    "layer",
    "filter",
    "level",
    "sift_on",
    "directives",
    "file_name",
    "file_ext",
    "interval",
    "max_size",
    "line_number",
  ];
  const table = fc
    .tuple(fc.constantFrom(...words), fc.dictionary(fc.constantFrom(...keys), value, { maxKeys: 4 }))
    .map(([type, rest]) => ({ type, ...rest }));
  const group = fc.oneof(
    { weight: 9, arbitrary: fc.dictionary(fc.constantFrom("a", "root", "constructor"), table) },
    value,
  );
  check(
    fc.property(
      fc.record({ filter: fc.oneof(fc.constant({ root: {} }), group), layer: group, writer: group }),
      (document) => {
        resultOrConfigError(() => load(stringify(document)));
      },
    ),
  );
});
