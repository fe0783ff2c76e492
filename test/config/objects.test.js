import fc from "fast-check";
import { init, TracingConfigError } from "tracing-config";
import { expect, test } from "vitest";
import { check } from "../properties.js";

test("any config object that is not a configuration is refused", () => {
  check(
    fc.property(fc.anything({ withBigInt: true, withDate: true, withMap: true, withNullPrototype: true }), (junk) => {
      const config = { filter: junk ?? 0, layer: { a: junk }, limits: junk, unknown: 1 };
      expect(() => init({ config })).toThrow(TracingConfigError);
    }),
    300,
  );
});
