import fc from "fast-check";
import { expect, test } from "vitest";
import { Quantiles } from "./quantiles.js";

test("each quantile is within 1% of the true one", () => {
  const value = fc.oneof(
    fc.integer({ min: -5, max: 5 }),
    fc.integer().map((it) => it / 1e5),
    fc.double({ min: 1e-9, max: 1e15, noNaN: true }),
  );
  const property = fc.property(fc.array(value, { minLength: 1, size: "large" }), (values) => {
    const quantiles = new Quantiles();
    for (const it of values) quantiles.add(it);
    const sorted = values.toSorted((a, b) => a - b);
    for (const percentage of [50, 95, 99, 100]) {
      const exact = sorted[Math.ceil((percentage * values.length) / 100) - 1];
      expect(Math.abs(quantiles.at(percentage)[0] - exact)).toBeLessThanOrEqual(Math.abs(exact) / 100);
    }
  });
  fc.assert(property, { seed: 6 });
});
