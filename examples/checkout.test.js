import { init_test, logger } from "tracing-config";
import { afterEach, beforeEach, expect, test } from "vitest";

const log = logger("shop::orders");

async function charge(order, cents) {
  await log.span("checkout", { order }, async () => {
    await Promise.resolve();
    log.info("charged", { cents });
  });
}

let guard;
beforeEach(() => {
  guard = init_test();
});
afterEach(() => guard.close());

test("a charge is logged inside its order's span", async () => {
  await charge(17, 1250);

  expect(guard.events).toEqual([
    {
      level: "info",
      target: "shop::orders",
      message: "charged",
      fields: { cents: 1250 },
      spans: [{ name: "checkout", fields: { order: 17 } }],
    },
  ]);
});

test.concurrent.each([100, 200])("capture() sees only its own events (%i)", async (cents) => {
  const events = await guard.capture(() => charge(18, cents));

  expect(events.map((event) => event.fields)).toEqual([{ cents }]);
});
