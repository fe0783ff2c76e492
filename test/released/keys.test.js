// tracing.toml: what a release accepted is accepted, and means the same.
import fs from "node:fs";
import { parse, stringify } from "smol-toml";
import { expect, test } from "vitest";
import { PROJECT } from "../helpers.js";
import { cli, describeReleases, missingFrom, node, onBoth, readJson, THEIRS } from "./helpers.js";

const schemaOf = (directory) => readJson(`${directory}/schema/tracing.schema.json`);
const typeOf = (table) => table.properties?.type?.anyOf?.[0].const;

/** Each key, choice and default of a schema, as text. */
function factsOf(root, schema = root, path = "", refs = []) {
  const { $ref } = schema;
  if (refs.includes($ref)) return [];
  if ($ref) {
    const target = $ref
      .split("/")
      .slice(1)
      .reduce((it, key) => it[key], root);
    return factsOf(root, { ...target, ...schema, $ref: target.$ref }, path, [...refs, $ref]);
  }
  const here = typeOf(schema) ? `${path}(${typeOf(schema)})` : path;
  const below = (it, suffix = "") => factsOf(root, it, here + suffix, refs);
  return [
    here,
    ...(schema.enum ?? []).map((choice) => `${here} = ${choice}`),
    // A default list may grow.
    ...[schema.default ?? []].flat().map((it) => `${here} defaults to ${it}`),
    ...Object.entries(schema.properties ?? {}).flatMap(([key, it]) => below(it, `.${key}`)),
    ...(schema.additionalProperties ? below(schema.additionalProperties, ".*") : []),
    ...[...(schema.anyOf ?? []), ...(schema.items ? [schema.items] : [])].flatMap((it) => below(it)),
  ];
}

/** Values for the keys whose schema does not say what they take. */
const SAMPLES = {
  directives: [["app::db=debug", "[job{id=1}]=trace"]],
  lines: [["app::db:42"]],
  ignore: [["/health"]],
  // The schema allows a number here too, which the release refuses.
  keep_level: [],
  filter: ["other"],
  writer: ["out"],
  layer: ["inner"],
  sift_on: [["tenant"]],
  fields: [{ region: "eu", build: { n: 1 } }],
  rename: [{ message: "text" }],
  endpoint: ["http://127.0.0.1:4318"],
  host: ["127.0.0.1"],
  path: ["logs/app.log"],
  mode: [0o640, "640"],
  ratio: [0.25, "0.25"],
  ...Object.fromEntries(
    ["max_size", "max_held", "buffer_size", "string", "event"].map((it) => [it, ["2MB", "512K", 65_536]]),
  ),
  ...Object.fromEntries(["interval", "max_age", "timeout", "keep_slower_than"].map((it) => [it, ["15m", "1d"]])),
};

/** Each choice of a key, and each way to write one. */
function valuesOf(key, schema) {
  const values = (schema.anyOf ?? [schema]).flatMap((it) => {
    if (it.enum) return [...it.enum, it.enum[0].toUpperCase(), `\${env:UNSET:-${it.enum[0]}}`];
    if (it.type === "boolean") return [true, false, "TRUE", "${env:UNSET:-false}"];
    if (it.items?.enum) return it.items.enum.map((choice) => [choice]);
    if (SAMPLES[key] || it.pattern) return [];
    return { integer: [3, "3"], string: ["text"], array: [["text"]], object: [{ name: "text" }] }[it.type];
  });
  return [...values, ...(SAMPLES[key] ?? [])];
}

/** For each table of the schema: its name, its keys, and a whole configuration around some of them. */
function tablesOf({ properties: { filter, layer, writer, profile: _, ...top } }) {
  const base = { filter: { root: {}, other: {} }, writer: { out: { type: "standard_output" } } };
  const fmt = { type: "fmt", writer: "out" };
  const around = {
    fmt: (main) => ({ layer: { main: { ...fmt, ...((main.rename || main.omit) && { formatter: "flat" }), ...main } } }),
    json: (main) => ({ layer: { main: { writer: "out", ...main } } }),
    sampling: (main) => ({ layer: { main: { layer: "inner", ...main }, inner: fmt } }),
    sifting: (main) => ({
      layer: {
        main: { writer: "out", layer: "inner", sift_on: ["tenant"], ...main },
        inner: { ...fmt, writer: "${sl:sifted}" },
      },
      writer: { out: { type: "file", file_name: "${sl:tenant}" } },
    }),
  };
  const required = { rotating_file: { max_size: "1MB" }, tcp: { host: "127.0.0.1", port: 5170 } };
  const [sections, beside] = [true, false].map((is) => Object.entries(top).filter(([, it]) => !!it.properties === is));
  const typed = (kind, { additionalProperties }, configOf) =>
    additionalProperties.anyOf.map((it) => {
      const { type: _, ...keys } = it.properties;
      return [`${kind} ${typeOf(it)}`, keys, (given) => configOf({ type: typeOf(it), ...given })];
    });
  const inline = typed("inline writer", writer, (it) => ({
    level: "info",
    layer: { main: { writer: { ...required[it.type], ...it } } },
  }));
  return [
    ["top", Object.fromEntries(beside), (given) => ({ level: "info", ...given })],
    ["filter", filter.additionalProperties.properties, (root) => ({ filter: { root } })],
    ...sections.map(([name, it]) => [name, it.properties, (given) => ({ ...base, [name]: given })]),
    ...typed("layer", layer, (main) => ({ ...base, ...(around[main.type]?.(main) ?? { layer: { main } }) })),
    ...typed("writer", writer, (it) => ({
      ...base,
      layer: { main: fmt },
      writer: { out: { ...required[it.type], ...it } },
    })),
    ...inline,
  ];
}

const SHORT_FORMS = [
  'level = "info,app::db=debug"',
  'level = "app=debug"',
  "level = 3",
  'level = "info"\nlayer.main = {}',
  'level = "info"\nlayer.main = { writer = "stderr", filter = "warn" }',
  'level = "info"\nlayer.main = { writer = "stdout", filter = "warn" }\nfilter.warn = {}\nwriter.stdout.path = "a.log"',
  ...["", ', rotation = "hourly"', ', max_size = "1MB"', ', interval = "monthly", compress = true'].map(
    (keys) => `level = "info"\nlayer.main.writer = { path = "logs/app.v1.jsonl"${keys} }`,
  ),
  '[filter.root]\nlevel = "debug"\n[profile.production]\nlevel = "warn"',
  'level = "debug"\ndirectives = ["a=off"]\n[profile.production]\ndirectives = ["b=off"]\nfilter.root.level = "warn"',
  'level = "info"\nwriter.out.path = "${env:UNSET}"\n[profile.production]\n[profile.other]\nlayer.main.writer = "out"',
];

const READ = `import fs from "node:fs";
  const { readConfig } = await import(process.argv[2]);
  const file = process.argv[2] + ".toml";
  const results = JSON.parse(fs.readFileSync("files.json", "utf8")).map(({ text, profile }) => {
    fs.writeFileSync(file, text);
    try {
      return readConfig(file, { profile });
    } catch (error) {
      return { refused: error.message };
    }
  });
  console.log(JSON.stringify(results));`;

/** Some of a manual's files are only a part of one. */
const hasRoot = ({ level, filter }) => level !== undefined || filter?.root !== undefined;

/** The file as it is, and under each of its profiles. */
const underProfiles = (text) =>
  [undefined, ...new Set(text.match(/(?<=^\[profile\.)\w+/gm))].map((profile) => ({ text, profile }));

/** `readConfig` fills in the defaults, so they are compared too. A later release may have more keys, and more secrets. */
async function expectSameSettings(withBoth, files) {
  const dir = withBoth({
    "package.json": '{ "name": "shop", "version": "1.0.0" }',
    "main.mjs": READ,
    "files.json": JSON.stringify(files),
  });
  const [ours, theirs] = await onBoth(async (name) => JSON.parse(await node(dir, "main.mjs", name)));
  expect(theirs.flatMap((it) => it.refused ?? [])).toEqual([]);
  expect(ours.flatMap((it) => it.refused ?? [])).toEqual([]);
  for (const [i, { redact, ...rest }] of theirs.entries()) {
    const expected = { ...rest, redact: { ...redact, keys: expect.arrayContaining(redact.keys) } };
    expect(ours[i], files[i].text).toMatchObject(expected);
  }
}

describeReleases("0.1", ({ release, withBoth }) => {
  test("every key is in the schema, with each of its choices and its default", () => {
    const [ours, theirs] = [PROJECT, release].map((it) => new Set(factsOf(schemaOf(it))));
    expect([...theirs]).toEqual(
      expect.arrayContaining([".layer.*(fmt).formatter = tree", ".writer.*(file).rotation defaults to daily"]),
    );
    expect(missingFrom([...ours], [...theirs])).toEqual([]);
  });

  test("each tracing.toml of its manual, examples and starter keeps all its settings", async () => {
    const read = (file) => fs.readFileSync(`${release}/${file}`, "utf8");
    const filesIn = (folder, ending) =>
      fs
        .readdirSync(`${release}/${folder}`, { recursive: true })
        .flatMap((it) => (it.endsWith(ending) ? read(`${folder}/${it}`) : []));
    const dir = withBoth();
    await cli(dir, THEIRS, "init");
    const texts = [
      ...[read("README.md"), ...filesIn("docs", ".md")].flatMap((it) => it.match(/(?<=```toml\n)[^`]*/g) ?? []),
      ...filesIn("examples", ".toml"),
      fs.readFileSync(`${dir}/tracing.toml`, "utf8"),
    ].map((text) => (hasRoot(parse(text)) ? text : `${text}\n[filter.root]`));
    expect(texts.length).toBeGreaterThan(15);
    await expectSameSettings(withBoth, texts.flatMap(underProfiles));
  });
});

describeReleases("0.2", ({ release, withBoth }) => {
  test("every key is read as it was, with each of its choices, and in a profile", async () => {
    const files = tablesOf(schemaOf(release)).flatMap(([, keys, configOf]) => {
      const settings = Object.entries(keys).map(([key, it]) => valuesOf(key, it).map((value) => ({ [key]: value })));
      const inProfile = settings.map(([first]) => ({
        text: stringify({ profile: { production: configOf(first) } }),
        profile: "production",
      }));
      return [...[{}, ...settings.flat()].map((it) => ({ text: stringify(configOf(it)) })), ...inProfile];
    });
    expect(files.length).toBeGreaterThan(300);
    await expectSameSettings(withBoth, files);
  });

  test("each short form means what it did", async () => {
    await expectSameSettings(
      withBoth,
      SHORT_FORMS.flatMap(underProfiles).filter((it) => it.profile !== "other"),
    );
  });
});
