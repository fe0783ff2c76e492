// The design of src/, as docs/architecture.md draws it.
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { PROJECT } from "./helpers.js";

const SRC = `${PROJECT}src`;

/** A part may import only those of earlier rows. */
const ORDER = [
  ["types.ts", "interop-values.ts"],
  ["interop.ts", "typed-logger.ts"],
  ["util"],
  ["platform"],
  ["values"],
  ["core"],
  ["filters", "formats"],
  ["config", "reader", "testing"],
  ["writers", "http"],
  ["layers"],
  ["otlp", "opentelemetry"],
  ["pipeline"],
  ["adapters"],
  ["index.ts", "api.ts", "http/index.ts", "tunnel", "cli"],
  ["web.ts", "register.ts", "vitest.ts", "jest.ts"],
];
const PORTABLE = /^(?:types\.ts|interop(?:-values)?\.ts|util|values|core|filters|platform\/web|pipeline\/web)/;

const files = fs
  .readdirSync(SRC, { recursive: true })
  .map((it) => it.replaceAll(path.sep, "/"))
  .filter((it) => it.endsWith(".ts"));
const read = (file) => fs.readFileSync(`${SRC}/${file}`, "utf8");

/** Of types too, and those that are loaded on demand. */
const specifiersOf = (file) =>
  [...read(file).matchAll(/(?:from |import |import\(|require\(|getBuiltinModule\()"([^"]+)"/g)].map((it) => it[1]);

const importsOf = (file) =>
  specifiersOf(file).flatMap((it) => {
    if (it === "#platform") return ["platform/node/index.ts", "platform/web/index.ts"];
    if (it.startsWith("#node/")) return it.slice("#node/".length).replace(/\.js$/, ".ts");
    return it.startsWith(".") ? path.posix.join(path.posix.dirname(file), it).replace(/\.js$/, ".ts") : [];
  });

const partOf = (file) => (ORDER.flat().includes(file) ? file : file.split("/")[0]);
const rowOf = (file) => ORDER.findIndex((row) => row.includes(partOf(file)));

test("imports go one way", () => {
  expect(files.filter((it) => rowOf(it) < 0)).toEqual([]);
  const edges = files.flatMap((from) => importsOf(from).map((to) => [from, to]));
  expect(edges.length).toBeGreaterThan(files.length);
  expect(edges.filter(([from, to]) => partOf(from) !== partOf(to) && rowOf(to) >= rowOf(from))).toEqual([]);
});

test("no files import each other in a circle", () => {
  const circles = [];
  const done = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file].join(" → "));
    else if (!done.has(file)) for (const next of importsOf(file)) visit(next, [...trail, file]);
    done.add(file);
  };
  for (const file of files) visit(file, []);
  expect(circles).toEqual([]);
});

// tsconfig.web.json holds them to the same for globals, such as `process` and `Buffer`.
test("the portable parts import no module of Node's, and no package", () => {
  const outside = (file) => specifiersOf(file).filter((it) => !/^[.#]/.test(it));
  expect(files.filter((it) => PORTABLE.test(it)).flatMap((it) => outside(it).map((name) => [it, name]))).toEqual([]);
});

test.each([
  ["sifting", "layers/sifting.ts"],
  ["sampling", "layers/sampling.ts"],
  ["otlp", "otlp/"],
  ["rotating_file", "writers/file/rotating.ts"],
  ["ring_buffer", "writers/ring-buffer.ts"],
  ["tcp", "writers/tcp/"],
  ["udp", "writers/udp/"],
])("only its own module and the table of types name the type %s", (type, home) => {
  const naming = files.filter((it) => read(it).includes(`"${type}"`) && it !== "pipeline/types.ts");
  expect(naming).not.toEqual([]);
  expect(naming.filter((it) => !it.startsWith(home))).toEqual([]);
});

test("each folder has an index.ts that opens with what the folder is for", () => {
  const mains = [...new Set(files.map((it) => path.posix.join(path.posix.dirname(it), "index.ts")))];
  const opens = (file) => fs.existsSync(`${SRC}/${file}`) && read(file).startsWith("// ");
  expect(mains.filter((it) => !opens(it) && !opens(`${it}x`))).toEqual([]);
});

test("test/ mirrors src/", () => {
  const folders = (root) =>
    fs.readdirSync(root, { withFileTypes: true }).flatMap((it) => (it.isDirectory() ? it.name : []));
  const apart = ["back-ends", "fixtures", "hosts", "released", "windows"];
  // The helpers of util/ are tested through what uses them.
  expect(folders(`${PROJECT}test`).sort()).toEqual([...folders(SRC).filter((it) => it !== "util"), ...apart].sort());
});
