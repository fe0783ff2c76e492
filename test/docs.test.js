import fs from "node:fs";
import path from "node:path";
import Ajv from "ajv";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { launch, PROJECT, parseLines, readLogs, sandbox } from "./helpers.js";

const read = (file) => fs.readFileSync(path.join(PROJECT, file), "utf8");
const pages = [
  "README.md",
  ...fs
    .readdirSync(`${PROJECT}/docs`)
    .filter((it) => it.endsWith(".md"))
    .map((it) => `docs/${it}`),
];
const schema = JSON.parse(read("schema/tracing.schema.json"));
const fitsSchema = new Ajv({ allowUnionTypes: true }).compile(schema);

/** Each fenced block of a page, with the TOML and the output that stand right before and after it. */
const blocks = pages.flatMap((page) =>
  [...read(page).matchAll(/^```(\w+)\n(.*?)^```/gms)].map(({ 1: language, 2: text, index }, i, all) => ({
    name: `${page}:${read(page).slice(0, index).split("\n").length}`,
    language,
    /** The file of a tested application that it is taken from. */
    source: /<!-- (\S+) -->\n\n$/.exec(read(page).slice(0, index))?.[1],
    text,
    toml: all[i - 1]?.[1] === "toml" ? all[i - 1][2] : undefined,
    output: all[i + 1]?.[1] === "text" ? all[i + 1][2] : undefined,
  })),
);
const examples = ["examples/tracing.toml", "examples/tracing-rust-form.toml", "examples/service/tracing.toml"].map(
  (name) => ({ name, text: read(name) }),
);

/** An excerpt may leave the root filter out. */
const whole = (toml) => (/^level = /m.test(toml) || toml.includes("[filter.root]") ? toml : `level = "info"\n${toml}`);

test.each([...blocks.filter(({ language }) => language === "toml"), ...examples])(
  "the TOML at $name is valid, with no warning",
  async ({ text }) => {
    const dir = sandbox({ "tracing.toml": whole(text) });
    expect(await launch(dir, [`${PROJECT}/dist/cli.js`, "check"]).done).toMatchObject({ status: 0, stderr: "" });
    expect(fitsSchema(parse(whole(text))), JSON.stringify(fitsSchema.errors)).toBe(true);
  },
);

test.each(blocks.filter(({ source }) => source))("the recipe at $name is that of $source", ({ text, source }) => {
  expect(read(source)).toContain(text);
});

test.each(blocks.filter(({ language, source }) => language === "js" && !source))(
  "the program at $name runs",
  async ({ text, toml, output }) => {
    const dir = sandbox({ "main.mjs": text, ...(toml && { "tracing.toml": whole(toml) }) });
    const result = await launch(dir, ["main.mjs"], { env: { LOGS_TOKEN: "token", LOGS_PORT: "0" } }).done;
    const timeless = (lines) => lines.replace(/\d{4}-\d\d-\d\dT[\d:.]+Z|\b\d{13}\b/g, "TIME");
    expect(result).toMatchObject({ status: 0, stderr: "" });
    if (output) expect(timeless(result.stdout)).toBe(timeless(output));
  },
);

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
  const manual = read("docs/configuration.md") + read("docs/distributed.md") + read("docs/http.md");
  for (const { properties, required } of [...tables, { properties: { title }, required: [] }]) {
    for (const [key, it] of Object.entries(properties)) {
      expect(manual).toMatch(new RegExp(`\`${key}\`|${key} = `));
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
  expect(stdout).toContain("INFO checkout: shop::orders: charged cents=1250 order=17");
  expect(parseLines(readLogs(`${dir}/logs`))).toHaveLength(7);
});
