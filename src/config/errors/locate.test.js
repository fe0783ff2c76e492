import fc from "fast-check";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { check, soup, TOML_PIECES } from "../../../test/properties.js";
import { locateKeys } from "./locate.js";

const LINES = [
  "# level = 1",
  'title = """',
  "[layer.main]",
  '"""',
  "[layer.main]",
  '"a.b" = [',
  "  1,",
  "  { deep = 2 },",
  "]",
  "[layer]",
  "[[rule]]",
  "[[rule]]",
  "[rule.inner]",
  "key = 1",
];

test.each([
  [["title"], 2],
  [["layer", "main"], 5],
  [["layer", "main", "a.b"], 6],
  [["layer", "main", "a.b", 1, "deep"], 8],
  [["layer"], 10],
  [["rule", 0], 11],
  [["rule", 1, "inner", "key"], 14],
  [["layer", "main", "missing"], 5],
  [["level"], 1],
])("%j is on line %d, with either line ending", (path, line) => {
  expect(["\n", "\r\n"].map((ending) => locateKeys(LINES.join(ending))(path))).toEqual([line, line]);
});

test("neither deep nesting nor a long string overflows the stack", () => {
  expect(locateKeys(`a = ${"[".repeat(50_000)}`)(["a"])).toBe(1);
  expect(locateKeys(`a = "${"\\n".repeat(500_000)}"\nb = 1`)(["b"])).toBe(2);
});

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
