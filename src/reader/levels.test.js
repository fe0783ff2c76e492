import { expect, test } from "vitest";
import { DEBUG, ERROR, INFO, TRACE, WARN } from "../core/levels.js";
import { fatalName, levelOf } from "./levels.js";

test.each([
  [ERROR, ["ERROR", "Critical", "panic", "1", 50, 60]],
  [WARN, ["warn", "WARNING", "\x1b[33mwarn\x1b[39m", 40]],
  [INFO, ["Information", "notice", "INFO+2", 30, 35]],
  [DEBUG, ["verbose", "http", "DEBUG-4", 20]],
  [TRACE, ["silly", "5", 10]],
  [undefined, ["", "ok", "constructor", 3, 200, null, ["info"]]],
])("level %s is read from %j", (level, written) => {
  expect(written.map(levelOf)).toEqual(written.map(() => level));
});

test("a level above error keeps its name", () => {
  expect([60, "CRITICAL", 50, "error"].map(fatalName)).toEqual(["fatal", "critical", undefined, undefined]);
});
