// A guest that logs more than its channel holds.
import { describe, expect, test } from "vitest";
import { numbersIn, range } from "../helpers.js";
import { KINDS, playerOf } from "./kinds.js";

describe.each(Object.keys(KINDS))("%s", (kind) => {
  const play = playerOf(kind);

  test("nothing is lost from before connect() to just before process.exit(), and the host filters", async () => {
    const { text, stderr } = await play(
      "adopt(end);",
      'burst(10); join(); log.debug("filtered", { n: -1 }); burst(20_000, 10); process.exit();',
    );
    expect([stderr, numbersIn(text)]).toEqual(["", range(20_010)]);
  });
});
