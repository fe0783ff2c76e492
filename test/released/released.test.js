// What a release promises: programs written against it keep working, what it stored still opens, and its copy of the
// package shares a pipeline with ours.
import fs from "node:fs";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import {
  launch,
  numbersIn,
  ONE_FILE,
  otlpReceiver,
  PROJECT,
  parseLines,
  ROTATING,
  range,
  readLogs,
  sandbox,
  toml,
} from "../helpers.js";
import { buildRelease, whyUnavailable } from "./build.js";

const OURS = "tracing-config";
const THEIRS = "released";
const skips = whyUnavailable !== undefined && !process.env.CI;
let release;

beforeAll(() => {
  if (skips) process.stderr.write(`Skipping the tests of the released version: ${whyUnavailable}.\n`);
  else release = buildRelease();
});
beforeEach(({ skip }) => skip(skips, whyUnavailable));

/** A directory in which both packages can be imported. */
function withBoth(files) {
  const dir = sandbox(files);
  fs.symlinkSync(release, `${dir}/node_modules/${THEIRS}`);
  return dir;
}

async function node(dir, ...args) {
  const { status, stdout, stderr } = await launch(dir, args).done;
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  return stdout;
}

const cli = (dir, name, ...args) => node(dir, `node_modules/${name}/dist/cli.js`, ...args);
const readJson = (file) => JSON.parse(fs.readFileSync(file, "utf8"));
const missingFrom = (ours, theirs) => theirs.filter((it) => !ours.includes(it));

describe("programs keep working", () => {
  test("every export is there, with every member of the guard, of a logger and of a span", async () => {
    const entries = Object.keys(readJson(`${release}/package.json`).exports).map((it) => it.slice(1));
    const dir = withBoth({
      "tracing.toml": toml(ONE_FILE),
      "main.mjs": `import { createRequire } from "node:module";
        const name = process.argv[2];
        const found = [];
        for (const entry of ${JSON.stringify(entries)}) {
          const required = createRequire(import.meta.url)(name + entry);
          found.push("entry " + entry);
          if (entry.endsWith(".json")) continue;
          for (const [how, module] of Object.entries({ required, imported: await import(name + entry) })) {
            found.push(...Object.keys(module).map((key) => [how, entry, key, typeof module[key]].join(" ")));
          }
        }
        const { initTest, logger } = await import(name);
        const objects = { Guard: initTest(), Logger: logger("a"), Span: logger("a").startSpan("a") };
        for (const [type, keys] of Object.entries(JSON.parse(process.argv[3]))) {
          found.push(...keys.filter((key) => key in objects[type]).map((key) => type + "." + key));
        }
        console.log(JSON.stringify(found));`,
    });
    const types = fs.readFileSync(`${release}/dist/types/core/api.d.ts`, "utf8");
    const membersOf = (type) =>
      [
        ...types
          .split(`interface ${type} {`)[1]
          .split("\n}")[0]
          .matchAll(/^ {4}(?:readonly )?(\w+)/gm),
      ].map((it) => it[1]);
    const members = JSON.stringify(Object.fromEntries(["Guard", "Logger", "Span"].map((it) => [it, membersOf(it)])));
    const [ours, theirs] = await Promise.all([OURS, THEIRS].map((name) => node(dir, "main.mjs", name, members)));
    expect(JSON.parse(theirs)).toEqual(expect.arrayContaining(["imported /tunnel adopt function", "Span.record"]));
    expect(missingFrom(JSON.parse(ours), JSON.parse(theirs))).toEqual([]);
  });

  test("every exported type is there", () => {
    const typesOf = (directory) =>
      Object.entries(readJson(`${directory}/package.json`).exports).flatMap(([entry, it]) => {
        const file = (it.node ?? it).import?.types;
        const lists = file
          ? fs.readFileSync(`${directory}/${file}`, "utf8").matchAll(/export (?:type )?\{(.*?)\}/gs)
          : [];
        return [...lists].flatMap(
          ([, list]) => list.match(/\w+(?=\s*(?:,|$))/g)?.map((name) => `${entry} ${name}`) ?? [],
        );
      });
    expect(typesOf(release)).toEqual(expect.arrayContaining([". Guard", "./http TraceOptions"]));
    expect(missingFrom(typesOf(PROJECT), typesOf(release))).toEqual([]);
  });

  test("every TOML key is there, with each of its choices and its default", () => {
    const factsOf = (schema, path) => {
      const here = schema.properties?.type?.anyOf ? `${path}(${schema.properties.type.anyOf[0].const})` : path;
      return [
        here,
        ...(schema.enum ?? []).map((choice) => `${here} = ${choice}`),
        // A default list may grow.
        ...[schema.default ?? []].flat().map((it) => `${here} defaults to ${it}`),
        ...Object.entries(schema.properties ?? {}).flatMap(([key, it]) => factsOf(it, `${here}.${key}`)),
        ...(schema.additionalProperties ? factsOf(schema.additionalProperties, `${here}.*`) : []),
        ...[...(schema.anyOf ?? []), ...(schema.items ? [schema.items] : [])].flatMap((it) => factsOf(it, here)),
      ];
    };
    const [ours, theirs] = [PROJECT, release].map((it) => factsOf(readJson(`${it}/schema/tracing.schema.json`), ""));
    expect(theirs).toEqual(
      expect.arrayContaining([".layer.*(fmt).formatter = tree", ".writer.*(file).rotation defaults to daily"]),
    );
    expect(missingFrom(ours, theirs)).toEqual([]);
  });

  test("every command is there, with each of its flags", async () => {
    const dir = withBoth();
    const flagsOf = async (name) => {
      const commands = (await cli(dir, name, "--help")).match(/(?<=^ {2})[a-z]+/gm);
      const helps = await Promise.all(commands.map((command) => cli(dir, name, command, "--help")));
      return commands.flatMap((it, i) => [it, ...(helps[i].match(/--[\w-]+/g) ?? []).map((flag) => `${it} ${flag}`)]);
    };
    const theirs = await flagsOf(THEIRS);
    expect(theirs).toContain("view --follow");
    expect(missingFrom(await flagsOf(OURS), theirs)).toEqual([]);
  });
});

describe("what the release stored still opens", () => {
  test("each tracing.toml of its manual, examples and starter keeps all its settings", async () => {
    const read = (file) => fs.readFileSync(`${release}/${file}`, "utf8");
    const pages = fs.readdirSync(`${release}/docs`).filter((it) => it.endsWith(".md"));
    const texts = [
      ...["README.md", ...pages.map((it) => `docs/${it}`)].flatMap(
        (it) => read(it).match(/(?<=```toml\n)[^`]*/g) ?? [],
      ),
      ...["examples/tracing.toml", "examples/service/tracing.toml"].map(read),
    ].map((text) => (text.includes("[filter.root]") ? text : `${text}\n[filter.root]`));
    const dir = withBoth({
      ...Object.fromEntries(texts.map((text, i) => [`${i}.toml`, text])),
      "main.mjs": `const { readConfig } = await import(process.argv[2]);
        console.log(JSON.stringify(Array.from({ length: ${texts.length + 1} }, (_, i) => readConfig(i + ".toml"))));`,
    });
    await cli(dir, THEIRS, "init", `${texts.length}.toml`);
    const [ours, theirs] = await Promise.all(
      [OURS, THEIRS].map(async (it) => JSON.parse(await node(dir, "main.mjs", it))),
    );
    expect(theirs.length).toBeGreaterThan(15);
    for (const [i, { redact, ...rest }] of theirs.entries()) {
      expect(ours[i]).toMatchObject({ ...rest, redact: { ...redact, keys: expect.arrayContaining(redact.keys) } });
    }
  });

  const WRITE = `const { init, logger } = await import(process.argv[2]);
    const log = logger("app");
    init();
    for (let n = Number(process.argv[3]), end = n + 300; n < end; n++) {
      log.span("job", { id: n }, () => log.info("line", { n, big: 2n ** 70n, text: "é\\n世", error: n % 50 ? undefined : new Error("boom") }));
    }`;

  test.each([
    ["json formatter", 'type = "fmt"\nformatter = "json"\nspan_events = "close"\ntrace_ids = true'],
    ["flattened json formatter", 'type = "fmt"\nformatter = "json"\njson_flatten_event = true'],
    ["json layer", 'type = "json"\npretty = true\ntrailing_comma = true'],
  ])("view shows the rotated and gzipped logs of its %s as it did", async (_, layer) => {
    const config = toml(`${ROTATING}\nmax_size = "20KB"\ncompress = true`).replace(/type = "fmt"\n.*/, layer);
    const dir = withBoth({ "tracing.toml": config, "main.mjs": WRITE });
    await node(dir, "main.mjs", THEIRS, "0");
    expect(fs.readdirSync(`${dir}/logs`).filter((it) => it.endsWith(".gz")).length).toBeGreaterThan(1);
    const [ours, theirs] = await Promise.all([OURS, THEIRS].map((name) => cli(dir, name, "view", "logs")));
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

  test("a receiver goes on from the release's saved state, with the release's messages", async () => {
    const dir = withBoth({
      "tracing.toml": toml('type = "standard_output"').replace("formatter", 'span_events = "close"\nformatter'),
      "save.mjs": `import { init, logger } from "${THEIRS}";
        import { createReceiver, createSender } from "${THEIRS}/tunnel";
        const messages = [];
        const guard = init({ config: { filter: { root: {} } }, layers: { out: createSender((it) => messages.push(it)) } });
        const log = logger("guest");
        log.span("outer", { big: 2n ** 70n }, () => log.span("inner", { list: [NaN] }, () => log.warn("late", { n: 1 })));
        guard.close();
        init({ config: { filter: { root: {} } }, layers: { none: { onEvent() {} } } });
        const receiver = createReceiver();
        for (const message of messages.splice(0, 2)) receiver.receive(message);
        console.log(JSON.stringify({ saved: receiver.persist(), messages }));`,
      "resume.mjs": `import { init } from "${OURS}";
        import { createReceiver } from "${OURS}/tunnel";
        const { saved, messages } = JSON.parse(process.argv[2]);
        init();
        const receiver = createReceiver(saved);
        for (const message of messages) receiver.receive(message);`,
    });
    const outer = { name: "outer", big: String(2n ** 70n) };
    const inner = { name: "inner", list: ["NaN"] };
    expect(parseLines(await node(dir, "resume.mjs", await node(dir, "save.mjs")))).toMatchObject([
      { level: "WARN", fields: { message: "late", n: 1 }, target: "guest", spans: [outer, inner] },
      { fields: { message: "close" }, span: inner, spans: [outer] },
      { fields: { message: "close" }, span: outer },
    ]);
  });
});

describe("its copy shares a pipeline with ours", () => {
  /** All that the layers gave, with times masked and each id replaced by the order in which it first came. */
  async function outcome(program, library, loadedFirst) {
    const otlp = await otlpReceiver();
    const script = fs.readFileSync(new URL("library-and-program.mjs", import.meta.url));
    const output = await node(withBoth({ "main.mjs": script }), "main.mjs", program, library, loadedFirst, otlp.url);
    const spans = otlp.spans();
    const isInside = (span, parent = spans.find((it) => it.spanId === span.parentSpanId) ?? span) =>
      BigInt(span.startTimeUnixNano) >= BigInt(parent.startTimeUnixNano) &&
      BigInt(span.endTimeUnixNano) <= BigInt(parent.endTimeUnixNano);
    const exported = spans.map((it) => [it.name, it.kind, it.status, it.spanId, it.parentSpanId, isInside(it)]);
    const ids = new Map();
    return JSON.parse(
      JSON.stringify({ ...JSON.parse(output), exported })
        .replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, "TIME")
        .replace(/[\d.]+(?:ns|µs|ms|s)\b/g, "DURATION")
        .replace(
          /[0-9a-f-]{36}|[0-9a-f]{32}|[0-9a-f]{16}/g,
          (id) => ids.get(id) ?? ids.set(id, `ID${ids.size}`).get(id),
        ),
    );
  }

  /** By package, the outcome with no other copy. */
  const outcomesAlone = {};

  test.each([
    [OURS, THEIRS, "program"],
    [OURS, THEIRS, "library"],
    [THEIRS, OURS, "program"],
    [THEIRS, OURS, "library"],
    [THEIRS, `${OURS}/api`, "library"],
  ])("a program on %s and a library on %s, the %s loaded first, log what one copy does", async (program, ...rest) => {
    outcomesAlone[program] ??= await outcome(program, program, "program");
    const [mixed, alone] = [await outcome(program, ...rest), outcomesAlone[program]];
    expect(alone.text.join("")).toMatch(
      /│ │ lib: main\.mjs:\d+: card \[redacted\] tenant="acme" password="\[redacted\]"/,
    );
    expect(alone.exported.length).toBeGreaterThan(10);
    expect(mixed).toEqual(alone);
  });

  test.each([
    [OURS, THEIRS],
    [THEIRS, OURS],
  ])("a host on %s adopts a guest on %s", async (host, guest) => {
    const dir = withBoth({
      "tracing.toml": toml('type = "standard_output"'),
      "main.mjs": `import { Worker } from "node:worker_threads";
        import { init } from "${host}";
        import { adopt } from "${host}/tunnel";
        init();
        adopt(new Worker("./guest.mjs"));`,
      "guest.mjs": `import { logger } from "${guest}";
        import { connect } from "${guest}/tunnel";
        connect();
        const log = logger("guest");
        while (log.enabled("debug")) await new Promise((resolve) => setTimeout(resolve, 5));
        log.span("job", { id: 1 }, () => log.info("hello", { password: "x" }));`,
    });
    expect(parseLines(await node(dir, "main.mjs"))).toMatchObject([
      { fields: { message: "hello", password: "[redacted]" }, spans: [{ name: "job", id: 1 }] },
    ]);
  });
});
