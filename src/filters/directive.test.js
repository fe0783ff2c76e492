import fc from "fast-check";
import { expect, test } from "vitest";
import { check, resultOrConfigError, soup } from "../../test/properties.js";
import { DEBUG, INFO, OFF, TRACE, WARN } from "../core/levels.js";
import { isDynamic, isStatic, parseAccepted, parseDirectives } from "./directive.js";

test.each([
  ["info", { target: "", span: undefined, level: INFO }],
  ["WARN", { target: "", level: WARN }],
  ["4", { target: "", level: DEBUG }],
  ["shop::db", { target: "shop::db", level: TRACE }],
  ["shop=", { target: "shop", level: TRACE }],
  ["@acme/shop = off", { target: "@acme/shop", level: OFF }],
  ["info=debug", { target: "info", level: DEBUG }],
  ["café=info", { target: "café", level: INFO }],
  ["[ pay now ]", { target: "", span: "pay now", level: TRACE }],
  ["[{user}]=info", { span: undefined, fields: [{ name: "user", value: undefined }] }],
  ["a[b{c=1, d.e=x}]=info", { target: "a", span: "b", fields: [{ value: "1" }, { name: "d.e", value: "x" }] }],
])("%s", (text, expected) => {
  expect(parseDirectives(text)).toMatchObject([{ text, ...expected }]);
});

test.each([
  ["", []],
  [" ,info,, a=warn\nb=off ", ["info", "a=warn", "b=off"]],
  ['[s{a="x,}"}],info', ['[s{a="x,}"}]', "info"]],
  ["[s{a=x{1,2}(b,c)[,}]}],info", ["[s{a=x{1,2}(b,c)[,}]}]", "info"]],
])("%j is the list %j", (text, expected) => {
  expect(parseDirectives(text).map((it) => it.text)).toEqual(expected);
});

test.each([
  ["true", [true], ["true", false, 1]],
  ["17", [17, 17n], ["17", 18]],
  ["9007199254740993", [9007199254740993n], [9007199254740992n]],
  ["1.5e1", [15], ["15"]],
  ['"17"', ["17"], [17]],
  [String.raw`"a\"\n."`, ['a"\n.'], ['a"\nx']],
  ["ad.", ["ada"], ["adam", "Ada", null]],
])("the field value %s matches by type", (value, matching, others) => {
  const [{ matches }] = parseDirectives(`[{f=${value}}]`)[0].fields;
  expect([...matching, ...others].filter((it) => matches(it))).toEqual(matching);
});

test.each([
  ["a=info", true, false],
  ["a[{f}]", true, true],
  ["a[{f=1}]", false, true],
  ["a[s]", false, true],
])("%s: static is %s, and dynamic is %s", (text, ...expected) => {
  const [directive] = parseDirectives(text);
  expect([isStatic(directive), isDynamic(directive)]).toEqual(expected);
});

test.each([
  ["a=debgu", 'Did you mean "debug"?'],
  ["app debug", "Write app=level"],
  ["=info", 'it cannot start with "="'],
  ["a[s", 'expected "]", but it ends there'],
  ["[s{}]", "expected a field name"],
  ["[s{a=}]", 'for an empty string, write ""'],
  ['[s{a="x}]', "a closing quote"],
  ["[s{a=*}]", "put it in quotes"],
])("%s is refused, with its fix", (text, hint) => {
  expect(() => parseDirectives(text)).toThrow(hint);
});

test("a list may have only so many patterns, unless a host has accepted them", () => {
  const text = "[{f=a.}],".repeat(50);
  expect(() => parseDirectives(text)).toThrow("too many");
  expect(parseAccepted(text)).toHaveLength(50);
});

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
