// fixtures/rust-cases.json was recorded by running tracing-config 0.1.0 on tracing-subscriber 0.3.23 and
// tracing-appender 0.2.5, and fixtures/rust-field-names.json by running tracing-subscriber 0.3.16.
import fs from "node:fs";
import { stripVTControlCharacters as plain } from "node:util";
import { logger, readConfig } from "tracing-config";
import { expect, test } from "vitest";
import { collect, sandbox, start, thrownBy } from "./helpers.js";

const read = (name) => JSON.parse(fs.readFileSync(new URL(`fixtures/${name}.json`, import.meta.url), "utf8"));
const cases = read("rust-cases");
const filters = [cases, read("rust-field-names")].flatMap(({ filters, scenarios }) =>
  filters.map((it) => ({ ...it, steps: scenarios[it.scenario] })),
);

function perform(steps, current) {
  for (const step of steps) {
    if (step.record) {
      current.record(step.record);
    } else if (step.span) {
      const { target, name, level, fields } = step.span;
      logger(target).span({ name, level }, fields, (span) => perform(step.steps, span));
    } else {
      const { target, level, message, fields } = step.event;
      logger(target)[level](fields, message);
    }
  }
}

/** Puts the recording's masks in place of what differs from run to run. */
function masked(text) {
  return plain(text)
    .replace(/\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z/g, "<TIME>")
    .replace(/(time\.(?:busy|idle)[=:" ]+)[\d.]{3,4}(?:ns|µs|ms|s)/g, "$1<DUR>")
    .replace(/[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}/g, "<UUID>")
    .replace(/("name": ?")event [^"]+/g, "$1<NAME>")
    .replaceAll("test/conformance.test.js", "<FILE>")
    .replace(/(<FILE>:|(?:app|db): ?)\d+(?=[:\n])/g, "$1<LINE>")
    .replace(/("(?:line|line_number)": ?|"span": ?\{\s*"id": ?)\d+(?=,\s*"(?:uuid|fields|span)"|\s*\})/g, "$10")
    .replace(/("id": ?)\d+(?=,\s*"uuid")/g, "$10");
}

test.each(cases.formats)("format $name", ({ toml, steps, stdout }) => {
  const dir = sandbox({ "tracing.toml": toml.replace("standard_output", "custom") });
  let text = "";
  start({ path: dir, writers: { out: { write: (line) => (text += line) } } });
  perform(steps);
  expect(masked(text)).toBe(plain(stdout));
  expect(text.includes("\x1b")).toBe(stdout.includes("\x1b"));
});

test.each(filters)("filter $name", ({ root, layer, steps, passed }) => {
  const lines = collect(
    { formatter: "json", filter: layer ? "own" : undefined },
    { filter: { root, own: layer ?? undefined } },
  );
  perform(steps);
  expect(lines.map((line) => JSON.parse(line).fields.message)).toEqual(passed);
});

test.each(cases.invalid)("the directive %s is refused", (directive) => {
  const error = thrownBy(() => collect({}, { filter: { root: { directives: [directive] } } }));
  expect(error.issues).toEqual([{ key: "filter.root.directives[0]", message: expect.stringContaining(directive) }]);
});

test.each(cases.sifting)("sifting $name", ({ toml, steps, files }) => {
  const dir = sandbox({ "tracing.toml": toml });
  const config = readConfig(`${dir}/tracing.toml`);
  config.writer.out.directory_path = `${dir}/${config.writer.out.directory_path}`;
  start({ config });
  perform(steps);
  const names = fs.readdirSync(`${dir}/logs`, { recursive: true }).filter((name) => name.endsWith(".log"));
  const written = names.map((name) => [`logs/${name}`, masked(fs.readFileSync(`${dir}/logs/${name}`, "utf8"))]);
  expect(Object.fromEntries(written)).toEqual(files);
});
