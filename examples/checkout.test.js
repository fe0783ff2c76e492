// With `setupFiles: ["tracing-config/vitest"]` in vitest's configuration. Importing it, as here, does the same for one file.
import { logger } from "tracing-config";
import { configure, logs } from "tracing-config/vitest";
import { expect, test } from "vitest";

configure({ failOn: "error" }); // an error that no test expects fails that test

const log = logger("shop::orders");

async function charge(order, cents) {
  await log.span("checkout", { order }, async () => {
    await Promise.resolve();
    if (cents > 0) log.info("charged", { cents });
    else log.error("nothing to charge");
  });
}

test("a charge is logged inside its order's span", async () => {
  await charge(17, 1250);

  expect(logs()).toHaveLogged({ message: "charged", fields: { cents: 1250 } });
  expect(logs()).toHaveSpan({ name: "checkout", fields: { order: 17 }, failed: false });
});

test("an empty order is an error", async () => {
  void charge(18, 0);

  await logs().waitFor({ level: "error", message: /nothing/ });
  expect(logs()).not.toHaveLogged("charged");
});

test.concurrent.each([100, 200])("each test sees only its own events (%i)", async (cents) => {
  await charge(19, cents);

  expect(logs().events.map((event) => event.fields)).toEqual([{ cents }]);
});
