// Builds dist/: each entry point as readable ESM and CommonJS, with the dependencies inlined, and their types.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { builtinModules, createRequire } from "node:module";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
/** By the name of its file in dist/, the source of each entry point for Node. */
const ENTRIES = {
  index: "index",
  api: "api",
  register: "register",
  adapters: "adapters/index",
  http: "http/index",
  tunnel: "tunnel/index",
};
const FORMATS = { esm: "js", cjs: "cjs" };
const NOTICE = "/*! May hold code of other packages: see THIRD-PARTY-LICENSES.txt in tracing-config's dist/. */";
const readJson = (file) => JSON.parse(fs.readFileSync(file, "utf8"));
const inlined = new Set();
/** For scripts/coverage.mjs: each file gets a source map beside it, and the writer thread's program gets a file. */
const WITH_MAPS = process.argv.includes("--source-maps");
const THREAD_URL = `//# sourceURL=${new URL("../dist/thread.cjs", import.meta.url)}`;

/**
 * Gets Node's modules at the point of use. An `import` of one would be hoisted out of code that is loaded on demand,
 * and would run every getter of the module; a `require` would not survive a user's bundling to ESM.
 */
const builtinsOnDemand = {
  name: "builtins-on-demand",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: new RegExp(`^(node:.*|${builtinModules.join("|")})$`) }, (it) => ({
      path: it.path.replace(/^node:/, ""),
      namespace: "builtin",
    }));
    onLoad({ filter: /./, namespace: "builtin" }, ({ path: name }) => {
      const get = name === "process" ? "process" : `process.getBuiltinModule("node:${name}")`;
      // Marked as pure, so that only the exports in use are left.
      const keys =
        name === "process" ? [] : Object.keys(process.getBuiltinModule(name)).filter((key) => /^[a-z]\w*$/i.test(key));
      const named = keys.map((key) => `export const ${key} = /* @__PURE__ */ $get(${JSON.stringify(key)});`);
      return {
        contents: [
          `const $get = (key) => ${get}[key];`,
          `const $whole = () => ${get}; export default /* @__PURE__ */ $whole();`,
          ...named,
        ].join("\n"),
      };
    });
  },
};

/** Leaves these imports in place, each under the name of the file that was built from it. */
function builtApart(files) {
  const resolve = (it) => files[it.path] && { path: files[it.path], external: true };
  return { name: "built-apart", setup: ({ onResolve }) => onResolve({ filter: /^\./ }, resolve) };
}

async function bundle(options) {
  const sourcemap = WITH_MAPS && "external";
  const result = await build({ bundle: true, metafile: true, legalComments: "none", sourcemap, ...options });
  for (const input of Object.keys(result.metafile.inputs)) {
    const directory = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input)?.[0];
    if (directory) inlined.add(directory);
  }
  return result;
}

function forNode(entry, options) {
  const node = { platform: "node", target: "node20.19", plugins: [builtinsOnDemand] };
  return bundle({ ...node, entryPoints: [`src/${entry}.ts`], ...options });
}

/**
 * An ES module whose code is inside a function. V8 takes the top-level functions of a module to be reassignable, and
 * checks them at each call, which costs a log call about a twelfth of its time.
 */
async function enclosed(entry, options) {
  const { metafile } = await forNode(entry, { ...options, format: "esm", write: false, sourcemap: false });
  const names = Object.values(metafile.outputs)[0].exports.join(", ");
  const footer = { js: `export const { ${names} } = tracingConfig;\n${NOTICE}` };
  return forNode(entry, { ...options, format: "iife", globalName: "tracingConfig", footer });
}

async function buildForNode() {
  // Minified, since every start of a program scans it, and no stack trace of the program's goes through it.
  const thread = await forNode("writers/queue/thread-main", {
    format: "cjs",
    write: false,
    minify: true,
    lineLimit: 120,
    ...(WITH_MAPS && { minify: false, outfile: "dist/thread.cjs", write: true, footer: { js: THREAD_URL } }),
  });
  const source = WITH_MAPS ? fs.readFileSync("dist/thread.cjs", "utf8") : thread.outputFiles[0].text;
  const withThread = { define: { WRITER_THREAD_SOURCE: JSON.stringify(source) } };
  for (const [format, extension] of Object.entries(FORMATS)) {
    const outfile = (name) => `dist/${name}.${extension}`;
    const main = { ...withThread, format, outfile: outfile("index"), footer: { js: NOTICE } };
    await (format === "esm" ? enclosed : forNode)(ENTRIES.index, main);
    // Libraries bundle this one. Its constants are folded here, which a second bundler could no longer do.
    // esbuild leaves this one as it is, and the bundle has a size limit.
    const define = { "Number.POSITIVE_INFINITY": "Infinity" };
    await forNode(ENTRIES.api, { format, outfile: outfile("api"), minifySyntax: true, define });
    for (const name of ["adapters", "http", "tunnel"]) await forNode(ENTRIES[name], { format, outfile: outfile(name) });
    const plugins = [builtApart({ "./index.js": `./index.${extension}` })];
    await forNode(ENTRIES.register, { format, outfile: outfile("register"), plugins });
  }
}

async function buildForWeb() {
  const web = { platform: "browser", target: "es2022", tsconfig: "tsconfig.web.json", outdir: "dist/web" };
  const footer = { js: NOTICE };
  const [index, api, init] = ["src/web.ts", "src/api.ts", "src/pipeline/web/index.ts"];
  await bundle({ ...web, format: "cjs", entryPoints: { index, api }, outExtension: { ".js": ".cjs" }, footer });
  // As ESM the main entry only re-exports, so that a bundler can take `logger` and leave the file that has `init`.
  await bundle({ ...web, format: "esm", entryPoints: { api, init }, splitting: true, chunkNames: "core", footer });
  const plugins = [builtApart({ "./api.js": "./api.js", "./pipeline/web/index.js": "./init.js" })];
  await bundle({ ...web, format: "esm", entryPoints: { index }, plugins });
}

async function buildCommand() {
  // These go into each page that `view --html` writes.
  const forPage = async (file) =>
    (await build({ entryPoints: [`src/cli/page/${file}`], bundle: true, minify: true, write: false })).outputFiles[0]
      .text;
  const markup = fs.readFileSync("src/cli/page/page.html", "utf8");
  const page = { markup, script: await forPage("index.ts"), style: await forPage("page.css") };
  const define = { PAGE: JSON.stringify(page), VERSION: JSON.stringify(readJson("package.json").version) };
  await forNode("cli/index", { format: "esm", define, outfile: "dist/cli.js", banner: { js: "#!/usr/bin/env node" } });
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
await buildForNode();
await buildForWeb();
await buildCommand();
buildTypes();
buildNotices();
