// The log files that a release wrote: `view` reads them, and a writer goes on from them.
import fs from "node:fs";
import { expect, test } from "vitest";
import { numbersIn, ONE_FILE, ROTATING, range, readLogs, toml } from "../helpers.js";
import { cli, describeReleases, node, OURS, onBoth, THEIRS } from "./helpers.js";

const WRITE = `const { init, logger } = await import(process.argv[2]);
    const log = logger("app");
    init();
    for (let n = Number(process.argv[3]), end = n + 300; n < end; n++) {
      log.span("job", { id: n }, () => log.info("line", { n, big: 2n ** 70n, text: "é\\n世", error: n % 50 ? undefined : new Error("boom") }));
    }`;

describeReleases("0.1", ({ withBoth }) => {
  test.each([
    ["json formatter", 'type = "fmt"\nformatter = "json"\nspan_events = "close"\ntrace_ids = true'],
    ["flattened json formatter", 'type = "fmt"\nformatter = "json"\njson_flatten_event = true'],
    ["json layer", 'type = "json"\npretty = true\ntrailing_comma = true'],
  ])("view shows the rotated and gzipped logs of its %s as it did", async (_, layer) => {
    const config = toml(`${ROTATING}\nmax_size = "20KB"\ncompress = true`).replace(/type = "fmt"\n.*/, layer);
    const dir = withBoth({ "tracing.toml": config, "main.mjs": WRITE });
    await node(dir, "main.mjs", THEIRS, "0");
    expect(fs.readdirSync(`${dir}/logs`).filter((it) => it.endsWith(".gz")).length).toBeGreaterThan(1);
    const [ours, theirs] = await onBoth((name) => cli(dir, name, "view", "logs"));
    expect(ours.match(/(?<= n=)\d+/g).map(Number)).toEqual(range(300));
    expect(ours).toBe(theirs);
  });

  test.each([
    ["file", ONE_FILE],
    ["rotating_file", `${ROTATING}\nmax_size = "20KB"\ncompress = true`],
  ])("a %s goes on from the release's files", async (_, writer) => {
    const dir = withBoth({ "tracing.toml": toml(writer), "main.mjs": WRITE });
    await node(dir, "main.mjs", THEIRS, "0");
    await node(dir, "main.mjs", OURS, "300");
    expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(600));
  });
});
