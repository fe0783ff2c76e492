import fc from "fast-check";
import { expect, test } from "vitest";
import { check } from "../../test/properties.js";
import { compilePattern } from "./pattern.js";

test.each([
  ["ada", ["ada"], ["adam", "Ada"]],
  ["a|bc", ["a", "bc"], ["ac", "abc"]],
  ["(?i)ada", ["ADA"], ["adb"]],
  ["(?i:a)b", ["Ab"], ["AB"]],
  ["(?i)a(?-i)b", ["Ab"], ["AB"]],
  ["a.b", ["a🚀b"], ["a\nb"]],
  ["(?s)a.b", ["a\nb"], ["ab"]],
  ["(?P<id>a)(?<n>b)", ["ab"], ["a"]],
  ["[[:xdigit:]_]+", ["0aF_"], ["g"]],
  ["[]a]", ["]", "a"], ["b"]],
  [String.raw`\w+`, ["été_1"], ["a-b"]],
  [String.raw`\p{Greek}\pL`, ["λa"], ["aλ"]],
  [String.raw`\A\x41\u{1F680}\z`, ["A🚀"], ["A"]],
])("%s matches whole strings as in Rust", (source, matching, others) => {
  const matches = compilePattern(source);
  expect([...matching, ...others].filter((it) => matches(it))).toEqual(matching);
});

test.each([
  ["*a", "nothing to repeat"],
  ["(a", '"(" is not closed'],
  ["a)", '")" has no "("'],
  ["[a", '"[" is not closed'],
  ["[z-a]", "bad range"],
  ["a{3,2}", "counts backwards"],
  ["(?=a)", "look-around"],
  [String.raw`(a)\1`, "not supported"],
  ["[a&&b]", "sets inside sets"],
  ["[[:vowel:]]", "not a character class"],
  ["(a{100}){100}", "repeats too much"],
])("%s is refused", (source, problem) => {
  expect(() => compilePattern(source)).toThrow(problem);
});

test("nested repeats take steps in proportion to the text", () => {
  const steps = { left: 1e6 };
  expect(compilePattern("(a+)+b")("a".repeat(1000), steps)).toBe(false);
  expect(1e6 - steps.left).toBeLessThan(20 * 1000);
});

test("once the steps are spent, nothing matches", () => {
  const [matches, steps] = [compilePattern("a+"), { left: 50 }];
  expect(["a", "a".repeat(100), "a"].map((it) => matches(it, steps))).toEqual([true, false, false]);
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
