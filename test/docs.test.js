import fs from "node:fs";
import path from "node:path";
import Ajv from "ajv";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { launch, PROJECT, parseLines, readLogs, sandbox } from "./helpers.js";
import {
  blocks,
  follow,
  needsPackages,
  pageNeedsPackages,
  pages,
  pagesWithCommands,
  programs,
  read,
  runProgram,
  whole,
} from "./manual.js";

const schema = JSON.parse(read("schema/tracing.schema.json"));
const fitsSchema = new Ajv({ allowUnionTypes: true }).compile(schema);

const examples = ["examples/tracing.toml", "examples/tracing-rust-form.toml", "examples/service/tracing.toml"].map(
  (name) => ({ name, text: read(name) }),
);

/** The modules and packages that a page's files name. */
const PACKAGES = [
  "pino-loki",
  ...["api", "instrumentation-pg", "instrumentation-ioredis"].map((it) => `@opentelemetry/${it}`),
];
const NAMED = Object.fromEntries(
  ["alerts.mjs", "csv.mjs", ...PACKAGES.map((it) => `node_modules/${it}/index.js`)].map((it) => [it, ""]),
);

test.each([...blocks.filter(({ language }) => language === "toml"), ...examples])(
  "the TOML at $name is valid, with no warning",
  async ({ text }) => {
    const dir = sandbox({ ...NAMED, "tracing.toml": whole(text) });
    expect(await launch(dir, [`${PROJECT}/dist/cli.js`, "check"]).done).toMatchObject({ status: 0, stderr: "" });
    expect(fitsSchema(parse(whole(text))), JSON.stringify(fitsSchema.errors)).toBe(true);
  },
);

test.each(blocks.filter(({ source }) => source))("the recipe at $name is that of $source", ({ text, source }) => {
  expect(read(source)).toContain(text);
});

test.each(programs.filter((it) => !needsPackages(it)))("the program at $name runs", (block) =>
  runProgram(sandbox(), block),
);

test.each(pagesWithCommands.filter((it) => !pageNeedsPackages(it)))("the commands of %s work", (page) =>
  follow(page, sandbox({ "package.json": '{ "name": "shop" }' })),
);

test("no snippet escapes these tests, and each script that the manual names exists", () => {
  const isTested = ({ language, source, patches }) =>
    ["toml", "js", "sh", "sql", "text"].includes(language) || source || patches;
  expect(blocks.filter((it) => !isTested(it))).toEqual([]);
  const named = pages.flatMap((page) => [...read(page).matchAll(/npm run ([\w:-]+)/g)].map(([, name]) => name));
  expect(Object.keys(JSON.parse(read("package.json")).scripts)).toEqual(expect.arrayContaining(named));
});

test.each(pages)("the links of %s lead somewhere", (page) => {
  const anchors = (file) =>
    [...read(file).matchAll(/^#+ (.*)/gm)].map(([, it]) =>
      it
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = [...read(page).matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)].filter(([, target, anchor]) => {
    const file = target ? path.join(path.dirname(page), target) : page;
    return !fs.existsSync(path.join(PROJECT, file)) || (anchor && !anchors(file).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("every key has a description in the schema, and is in the manual", () => {
  const { filter, layer, writer, title, http, reload, capture, redact, limits, shutdown } = schema.properties;
  const tables = [
    filter.additionalProperties,
    ...layer.additionalProperties.anyOf,
    ...writer.additionalProperties.anyOf,
    ...[http, reload, capture, redact, limits, shutdown],
  ];
  const manual = read("docs/keys.md");
  for (const { properties, required } of [...tables, { properties: { title }, required: [] }]) {
    for (const [key, it] of Object.entries(properties)) {
      expect(manual).toMatch(`\`${key}\``);
      const hasDefault = "default" in it || /Default: |Another name/.test(it.description);
      expect([key, it.description.length > 0, hasDefault]).toEqual([key, true, !required.includes(key)]);
    }
  }
});

test("the schema takes what the loader takes, and refuses slips", () => {
  const { formats, sifting } = JSON.parse(read("test/fixtures/rust-cases.json"));
  const loose =
    '[filter.root]\nlevel = "INFO"\n[writer.a]\ntype = "File"\nlossy = "${env:X}"\nmax_log_files = "3"\nmode = 0o640';
  expect(
    [loose, ...[...formats, ...sifting].map(({ toml }) => toml)].filter((text) => !fitsSchema(parse(text))),
  ).toEqual([]);
  const slips = [
    "",
    '[filter.root]\nlevel = "warning"',
    "[filter.root]\n[layers.a]",
    '[filter.root]\n[writer.a]\ntype = "file"\nmax_size = 1',
  ];
  expect(slips.filter((text) => fitsSchema(parse(text)))).toEqual([]);
});

test("the example writes to the terminal, a file and the ring buffer", async () => {
  const dir = sandbox();
  const { stdout, stderr } = await launch(dir, [`${PROJECT}/examples/shop.mjs`]).done;
  expect(stderr).toBe("");
  expect(stdout).toContain("INFO checkout{order=17}: shop::orders: charged cents=1250");
  expect(stdout).toContain("INFO  [shop::orders] charged cents=1250");
  expect(parseLines(readLogs(`${dir}/logs`))).toHaveLength(7);
});
