import { expect, test } from "vitest";
import { launch, PROJECT, sandbox } from "../../helpers.js";

// `npm run soak` has the long run.
test("under seeded faults, each line is written once and in order, or counted as dropped", async () => {
  const { status, stdout, stderr } = await launch(sandbox(), [
    `${PROJECT}test/writers/queue/inject-faults.mjs`,
    "1",
    "12",
  ]).done;
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  const counts = JSON.parse(stdout);
  expect(Object.keys(counts).filter((it) => counts[it] === 0)).toEqual([]);
});
