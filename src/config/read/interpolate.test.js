import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { check, resultOrConfigError, soup } from "../../../test/properties.js";
import { Interpolator } from "./interpolate.js";

function resolve(text, variables = {}, lenient = false) {
  for (const [name, value] of Object.entries({ A: undefined, B: undefined, ...variables })) vi.stubEnv(name, value);
  return new Interpolator({ name: "shop", version: "1.2.3" }).resolve(text, lenient);
}

/** `V0` names `V1`, and so on. The last one is "x". */
const chain = (length, copies = 1) =>
  Object.fromEntries(
    Array.from({ length }, (_, i) => [`V${i}`, i === length - 1 ? "x" : `\${env:V${i + 1}}`.repeat(copies)]),
  );

test.each([
  ["$5 {a} $A", {}, "$5 {a} $A"],
  ["${app:name}-${app:version}.${process:pid}", {}, `shop-1.2.3.${process.pid}`],
  ["<${env:A}>", { A: "" }, "<>"],
  ["${env:A:-b}", { A: "a" }, "a"],
  ["${env:A:-b}", { A: "" }, "b"],
  ["${env:A:-${env:B:-c:-d}}", {}, "c:-d"],
  ["${env:A}", { A: "${env:B}!", B: "b" }, "b!"],
  ["${env:A}", { A: "${other:x} ${" }, "${other:x} ${"],
  ["$${env:A}", {}, "${env:A}"],
  ["${sl:user}/${meta:level}", {}, "${sl:user}/${meta:level}"],
])("%s with %j is %j", (text, variables, expected) => {
  expect(resolve(text, variables)).toBe(expected);
});

test.each([
  ["${env:A}", {}, "A is not set"],
  ["${env:constructor}", {}, "constructor is not set"],
  ["${env:A", {}, "is not closed"],
  ["${app:nmae}", {}, 'Did you mean "app:name"?'],
  ["${env:A}", { A: "${env:B}", B: "${env:A}" }, "A → B → A"],
])("%s with %j is refused", (text, variables, problem) => {
  expect(() => resolve(text, variables)).toThrow(problem);
});

test("when lenient, it keeps what it does not know", () => {
  expect(resolve("${a:b} ${app:name} ${", {}, true)).toBe("${a:b} shop ${");
});

test("variables nest 25 deep, and cannot multiply past 64 KB", () => {
  expect(resolve("${env:V0}", chain(25))).toBe("x");
  expect(() => resolve("${env:V0}", chain(26))).toThrow("more than 25 deep");
  expect(() => resolve("${env:V0}", chain(20, 10))).toThrow("past 64 KB");
});

test("one configuration's strings may add up to 4 MB", () => {
  vi.stubEnv("A", "a".repeat(16 * 1024));
  const interpolator = new Interpolator({ name: "shop" });
  for (let i = 0; i < 256; i++) interpolator.resolve("${env:A}");
  expect(() => interpolator.resolve("${env:A}")).toThrow("4 MB");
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
