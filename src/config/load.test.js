import fc from "fast-check";
import { parse, stringify } from "smol-toml";
import { init, TracingConfigError } from "tracing-config";
import { expect, test, vi } from "vitest";
import { locateKeys } from "./errors/locate.js";
import { describeApp } from "./find/app.js";
import { loadSource } from "./load.js";
import { Interpolator } from "./read/interpolate.js";
import { parseDirectives } from "../filters/directive.js";
import { compilePattern } from "../filters/pattern.js";

const check = (property, numRuns = 2000) => fc.assert(property, { seed: 20, numRuns });

/** Strings made mostly of the pieces that a parser cares about. */
const soup = (...pieces) =>
  fc
    .array(
      fc.oneof({ weight: 9, arbitrary: fc.constantFrom(...pieces) }, fc.string({ unit: "binary", maxLength: 2 })),
      { maxLength: 25 },
    )
    .map((parts) => parts.join(""));

function resultOrConfigError(fn) {
  try {
    return fn();
  } catch (error) {
    if (!(error instanceof TracingConfigError)) throw error;
    expect(error.issues.length).toBeGreaterThan(0);
    return undefined;
  }
}

test("any directive parses or is refused, and what parses reads back the same", () => {
  const pieces = [...'[]{}=," \\()*|.7', "app", "::", "info", "[s{f=", "}]", "{2,3}", "(?i)", "\\p{L}"];
  const plain = (directives) => JSON.stringify(directives.map(({ text, ...rest }) => rest));
  check(
    fc.property(soup(...pieces), (text) => {
      const directives = resultOrConfigError(() => parseDirectives(text));
      for (const { fields } of directives ?? [])
        for (const { matches } of fields) expect(matches(text)).toBeTypeOf("boolean");
      if (directives) expect(plain(parseDirectives(directives.map((it) => it.text).join()))).toBe(plain(directives));
    }),
    5000,
  );
});

test("a field's pattern matches what JavaScript's own would", () => {
  const { pattern } = fc.letrec((tie) => ({
    pattern: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom("a", "b", ".", "[ab]", "[^a]", "\\d", "\\w", "\\.", "[0-9-]", "(^)", "(\\b)", "é"),
      fc.tuple(tie("pattern"), fc.constantFrom("", "|"), tie("pattern")).map((it) => it.join("")),
      fc
        .tuple(tie("pattern"), fc.constantFrom("*", "+", "?", "{2}", "{1,3}", "{2,}", "*?"))
        .map(([it, repeat]) => `(${it})${repeat}`),
    ),
  }));
  check(
    fc.property(pattern, fc.array(fc.string({ unit: fc.constantFrom(..."ab1.-"), maxLength: 5 })), (source, texts) => {
      const native = new RegExp(`^(?:${source})$`, "u");
      const matches = compilePattern(source);
      expect(texts.map((text) => matches(text))).toEqual(texts.map((text) => native.test(text)));
    }),
  );
});

test("any string interpolates or is refused, whatever the variables hold", () => {
  const text = soup("${", "$${", "}", "$", "env:", ":-", "A", "B", "${env:A}", "${env:B}", "${env:B:-", "${app:name}");
  check(
    fc.property(text, text, text, (input, a, b) => {
      vi.stubEnv("A", a);
      vi.stubEnv("B", b);
      const result = resultOrConfigError(() => new Interpolator({ name: "app" }).resolve(input));
      expect(result?.length ?? 0).toBeLessThanOrEqual(64 * 1024);
      expect(new Interpolator({ name: "app" }).resolve(input.replaceAll("${", () => "$${"))).toBe(input);
    }),
  );
});

const TOML_PIECES = [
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

test("the locator gives a line of the text, whatever the text", () => {
  check(
    fc.property(soup(...TOML_PIECES), fc.array(fc.constantFrom("a", 0, "filter", "root")), (text, path) => {
      const line = locateKeys(text)(path);
      expect(line >= 1 && line <= text.split("\n").length).toBe(true);
    }),
    5000,
  );
});

test("in valid TOML, the locator finds the line of every key and list item", () => {
  const name = fc.oneof(fc.stringMatching(/^[a-c_-]{1,3}$/), fc.constantFrom("a.b", "x y", "é", "#", "]", 'q"'));
  const decoy = fc.constantFrom(
    '"a = 1 # ]"',
    "'[x]'",
    '"""\nb = "1"\n[c]\\""""',
    "'''\n,'''''",
    "1.5e3",
    "1979-05-27 07:32:00",
  );
  const entry = fc.record({ key: name, form: fc.constantFrom("plain", "dotted", "inline", "list"), before: decoy });
  const tables = fc.uniqueArray(fc.tuple(name, fc.uniqueArray(entry, { selector: (it) => it.key })), {
    selector: ([it]) => it,
  });
  const quoted = (key) => (/^[\w-]+$/.test(key) ? key : JSON.stringify(key));
  check(
    fc.property(tables, (document) => {
      const paths = [];
      let text = "";
      for (const [table, entries] of document) {
        text += `# [comment] "\n[ ${quoted(table)} ]\n`;
        for (const [i, { key, form, before }] of entries.entries()) {
          const mark = `"mark${paths.length}"`;
          const [value, rest] = {
            plain: [` = ${mark}`, []],
            dotted: [` . z = ${mark}`, ["z"]],
            inline: [` = { y = [${before}], z = ${mark} }`, ["z"]],
            list: [` = [ # ,\n  ${before},\n  { a = 1 },\n  ${mark},\n]`, [2]],
          }[form];
          text += `decoy${i} = ${before}\n${quoted(key)}${value}\n`;
          paths.push([table, key, ...rest]);
        }
      }
      const parsed = parse(text);
      const lineOf = locateKeys(text);
      for (const [i, path] of paths.entries()) {
        expect(path.reduce((it, key) => it[key], parsed)).toBe(`mark${i}`);
        expect(text.split("\n")[lineOf(path) - 1]).toContain(`"mark${i}"`);
      }
    }),
    300,
  );
});

test("any text loads or is refused", () => {
  const app = describeApp({});
  check(
    fc.property(soup(...TOML_PIECES), (text) => void resultOrConfigError(() => loadSource({ file: "f", text }, app))),
  );
});

test("any values under the real keys load or are refused", () => {
  const app = describeApp({});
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
        resultOrConfigError(() => loadSource({ file: "f", text: stringify(document) }, app));
      },
    ),
  );
});

test("any config object that is not a configuration is refused", () => {
  check(
    fc.property(fc.anything({ withBigInt: true, withDate: true, withMap: true, withNullPrototype: true }), (junk) => {
      const config = { filter: junk ?? 0, layer: { a: junk }, limits: junk, unknown: 1 };
      expect(() => init({ config })).toThrow(TracingConfigError);
    }),
    300,
  );
});
