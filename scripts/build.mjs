// Builds dist/: each entry point as readable ESM and CommonJS, with the dependencies inlined, and their types.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import os from "node:os";
import path from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import * as esbuild from "esbuild";
import { build } from "rolldown";
import {
  builtinsOnDemand,
  hoistRequires,
  packageOf,
  splitAtRequires,
  withoutNode,
  zodForWebpack,
} from "./build-plugins.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
/** By the name of its file in dist/, the source of each entry point for Node. */
const ENTRIES = {
  index: "index",
  api: "api",
  register: "register",
  adapters: "adapters/index",
  http: "http/index",
  tunnel: "tunnel/index",
  vitest: "vitest",
  jest: "jest",
};
const FORMATS = { esm: "js", cjs: "cjs" };
const NOTICE = "/*! May hold code of other packages: see THIRD-PARTY-LICENSES.txt in tracing-config's dist/. */";
const readJson = (file) => JSON.parse(fs.readFileSync(file, "utf8"));
const inlined = new Set();
/** For measuring coverage: each file gets a source map beside it, and the writer thread's program gets a file. */
const WITH_MAPS = process.argv.includes("--source-maps");

async function bundle({ output, ...options }) {
  // Node reads and scans a file faster if it is all ASCII.
  const style = { strict: true, esModule: true, charset: "ascii", comments: { legal: false, jsdoc: false } };
  const result = await build({ ...options, output: { ...style, sourcemap: WITH_MAPS && "hidden", ...output } });
  for (const directory of result.output.flatMap((chunk) =>
    (chunk.moduleIds ?? []).flatMap((id) => packageOf(id) ?? []),
  ))
    inlined.add(directory);
  return result.output;
}

function forNode(input, output, { plugins = [], define, ...options } = {}) {
  const transform = { target: "node20.19", define };
  const node = { platform: "node", tsconfig: "tsconfig.json", transform, plugins: [builtinsOnDemand, ...plugins] };
  return bundle({ ...node, input: `src/${input}.ts`, output: { polyfillRequire: false, ...output }, ...options });
}

/** Leaves these imports in place, each under the name of the file that was built from it. */
function builtApart(files) {
  const isEntry = (importer) => /src[\\/]\w+\.ts$/.test(importer);
  return {
    name: "built-apart",
    resolveId: (id, importer) => (files[id] && isEntry(importer) ? { id: files[id], external: true } : null),
  };
}

/** A thread's program as a literal. Minified, since every start scans it, and no stack trace of the program's goes through it. */
async function threadProgram(input, file, define) {
  const mapped = { file, postFooter: `//# sourceURL=${pathToFileURL(file)}` };
  const output = { format: "cjs", ...(WITH_MAPS ? mapped : { minify: true }) };
  return JSON.stringify((await forNode(input, output, { write: WITH_MAPS, define }))[0].code);
}

/**
 * The main entry is CommonJS, because only `require` loads a file synchronously in a way that bundlers follow. What every
 * program needs is one file of dist/parts/, which also exports what the other parts share with it. So index.cjs and
 * index.js pick out the public names.
 */
async function buildMain() {
  const TRANSPORT_THREAD_SOURCE = await threadProgram("writers/transport/thread", "dist/transport-thread.cjs");
  const define = {
    WRITER_THREAD_SOURCE: await threadProgram("pipeline/node/thread", "dist/thread.cjs", { TRANSPORT_THREAD_SOURCE }),
  };
  const names = [];
  const listNames = {
    name: "list-names",
    moduleParsed: (it) => void (it.isEntry && names.push(...it.exports.toSorted())),
  };
  // With the hashes, a running program cannot load a part of another release that was installed over its own.
  const files = { dir: "dist/parts", entryFileNames: "main-[hash].cjs", chunkFileNames: "[name]-[hash].cjs" };
  const [main] = await forNode(
    ENTRIES.index,
    { format: "cjs", ...files, dynamicImportInCjs: false, footer: NOTICE },
    { preserveEntrySignatures: "allow-extension", plugins: [splitAtRequires, zodForWebpack, listNames], define },
  );
  const lines = [
    '"use strict";',
    `const main = require("./parts/${main.fileName}");`,
    'Object.defineProperty(exports, "__esModule", { value: true });',
    ...names.map((name) => `exports.${name} = main.${name};`),
  ];
  fs.writeFileSync("dist/index.cjs", `${lines.join("\n")}\n`);
  fs.writeFileSync("dist/index.js", `export { ${names.join(", ")} } from "./index.cjs";\n`);
}

async function buildOtherEntries() {
  for (const [format, extension] of Object.entries(FORMATS)) {
    const output = (name) => ({ format, file: `dist/${name}.${extension}` });
    for (const name of ["api", "adapters", "http", "tunnel"])
      await forNode(ENTRIES[name], output(name), { plugins: [hoistRequires] });
    await forNode(ENTRIES.register, output("register"), {
      plugins: [builtApart({ "./index.js": `./index.${extension}` })],
    });
    const apart = { "./index.js": `./index.${extension}`, vitest: "vitest", "@jest/globals": "@jest/globals" };
    // Jest by default loads only CommonJS. Where vitest is required, it says itself what to do.
    for (const runner of format === "esm" ? ["vitest"] : ["vitest", "jest"])
      await forNode(ENTRIES[runner], output(runner), { plugins: [builtApart(apart)] });
  }
}

async function buildForWeb() {
  const forWeb = (input, output, ...plugins) =>
    bundle({
      input,
      platform: "browser",
      tsconfig: "tsconfig.web.json",
      transform: { target: "es2022" },
      plugins: [hoistRequires, withoutNode, zodForWebpack, ...plugins],
      output: { dir: "dist/web", ...output },
    });
  const [index, api, init] = ["src/web.ts", "src/api.ts", "src/pipeline/web/index.ts"];
  for (const input of [{ index }, { api }])
    await forWeb(input, { format: "cjs", entryFileNames: "[name].cjs", footer: NOTICE });
  // As ESM the main entry only re-exports, so that a bundler can take `logger` and leave the file that has `init`.
  await forWeb({ api, init }, { format: "esm", chunkFileNames: "shared-[hash].js", footer: NOTICE });
  await forWeb(
    { index },
    { format: "esm" },
    builtApart({ "./api.js": "./api.js", "./pipeline/web/index.js": "./init.js" }),
  );
}

async function buildCommand() {
  // These go into each page that `view` writes or serves.
  const [{ code }] = await bundle({
    input: "src/cli/page/index.tsx",
    platform: "browser",
    tsconfig: "src/cli/page/tsconfig.json",
    plugins: [hoistRequires, withoutNode],
    output: { format: "iife", minify: true, esModule: false },
    write: false,
  });
  const style = await esbuild.transform(fs.readFileSync("src/cli/page/page.css", "utf8"), {
    loader: "css",
    minify: true,
  });
  const page = { script: code.trim(), style: style.code };
  const define = { PAGE: JSON.stringify(page), VERSION: JSON.stringify(readJson("package.json").version) };
  await forNode("cli/index", { format: "esm", file: "dist/cli.js", banner: "#!/usr/bin/env node" }, { define });
  fs.chmodSync("dist/cli.js", 0o755);
}

/** Only the declarations that the entry points reach, once for each module format. */
function buildTypes() {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "tracing-config-types-"));
  const manifest = createRequire(import.meta.url).resolve("typescript/package.json");
  const tsc = path.join(path.dirname(manifest), readJson(manifest).bin.tsc);
  execFileSync(process.execPath, [tsc, "--declaration", "--emitDeclarationOnly", "--outDir", scratch], {
    stdio: "inherit",
  });
  const reached = new Set(Object.values(ENTRIES));
  for (const name of reached) {
    const text = fs.readFileSync(path.join(scratch, `${name}.d.ts`), "utf8");
    const imports = /(from |import\()"(\.[^"]*)\.js"/g;
    for (const [, , target] of text.matchAll(imports)) reached.add(path.posix.join(path.posix.dirname(name), target));
    fs.mkdirSync(path.dirname(`dist/types/${name}`), { recursive: true });
    fs.writeFileSync(`dist/types/${name}.d.ts`, text);
    fs.writeFileSync(`dist/types/${name}.d.cts`, text.replace(imports, '$1"$2.cjs"'));
  }
  fs.rmSync(scratch, { recursive: true });
}

function buildNotices() {
  const notices = [...inlined].sort().map((directory) => {
    const { name, version } = readJson(`${directory}/package.json`);
    const licence = fs.readdirSync(directory).find((file) => /^licen[sc]e/i.test(file));
    return `${name} ${version}\n\n${fs.readFileSync(`${directory}/${licence}`, "utf8").trim()}\n`;
  });
  fs.writeFileSync("dist/THIRD-PARTY-LICENSES.txt", notices.join(`\n${"-".repeat(80)}\n\n`));
}

fs.rmSync("dist", { recursive: true, force: true });
await buildMain();
await buildOtherEntries();
await buildForWeb();
await buildCommand();
buildTypes();
buildNotices();
