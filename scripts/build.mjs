// Builds dist/: each entry point as one ESM and one CommonJS file with the dependencies inlined, and their types.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { builtinModules, createRequire } from "node:module";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const ENTRIES = { index: "index", register: "register", http: "http/index", tunnel: "tunnel/index" };
const readJson = (file) => JSON.parse(fs.readFileSync(file, "utf8"));
const inlined = new Set();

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

async function bundle(entry, options) {
  const shared = { bundle: true, platform: "node", target: "node20.19", metafile: true, legalComments: "none" };
  // Less to parse at start-up. Names stay, for stack traces, and lines stay short, as Node prints the one that throws.
  const compact = { minifyWhitespace: true, minifySyntax: true, lineLimit: 160 };
  const result = await build({
    ...shared,
    ...compact,
    entryPoints: [`src/${entry}.ts`],
    plugins: [builtinsOnDemand],
    ...options,
  });
  for (const input of Object.keys(result.metafile.inputs)) {
    const directory = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input)?.[0];
    if (directory) inlined.add(directory);
  }
  return result;
}

/**
 * Moves a module's code into a function. V8 takes the top-level functions of a module to be reassignable, and checks
 * them at each call, which costs a log call about a twelfth of its time.
 */
function encloseModule(file) {
  const [, body, list, rest] = /^(.*)export\{([^}]*)\};(.*)$/s.exec(fs.readFileSync(file, "utf8"));
  const pairs = list.split(",").map((it) => it.trim().split(/\s+as\s+/));
  const names = pairs.map((it) => it.at(-1));
  const values = pairs.map((it) => it[0]);
  fs.writeFileSync(file, `export const[${names}]=(function(){${body}return[${values}]})();${rest}`);
}

async function buildCode() {
  const thread = await bundle("writers/queue/thread-main", { format: "cjs", minify: true, write: false });
  const browser = { bundle: true, minify: true, write: false };
  const [script, style] = await Promise.all(
    ["index.ts", "page.css"].map(
      async (it) => (await build({ ...browser, entryPoints: [`src/cli/page/${it}`] })).outputFiles[0].text,
    ),
  );
  const page = JSON.stringify({ markup: fs.readFileSync("src/cli/page/page.html", "utf8"), script, style });
  const define = {
    WRITER_THREAD_SOURCE: JSON.stringify(thread.outputFiles[0].text),
    VERSION: JSON.stringify(readJson("package.json").version),
  };
  for (const [format, extension] of Object.entries({ esm: "js", cjs: "cjs" })) {
    const ownIndex = {
      name: "own-index",
      setup: ({ onResolve }) =>
        onResolve({ filter: /./ }, (it) =>
          it.importer ? { path: `./index.${extension}`, external: true } : undefined,
        ),
    };
    const footer = {
      js: "/*! Holds code of other packages: see THIRD-PARTY-LICENSES.txt in tracing-config's dist/. */",
    };
    for (const [name, entry] of Object.entries(ENTRIES)) {
      const special = { register: { plugins: [ownIndex] }, index: { footer } }[name];
      await bundle(entry, { format, define, outfile: `dist/${name}.${extension}`, ...special });
    }
  }
  encloseModule("dist/index.js");
  await bundle("cli/index", {
    format: "esm",
    define: { ...define, PAGE: page },
    outfile: "dist/cli.js",
    banner: { js: "#!/usr/bin/env node" },
  });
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
await buildCode();
buildTypes();
buildNotices();
