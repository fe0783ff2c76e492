// The bundler's plugins for scripts/build.mjs.
import { isBuiltin } from "node:module";

/** A `require` of our own code, or of chalk: what the source marks as loaded on demand. */
const ON_DEMAND = /\brequire\(("(?:\.|#node\/)[^"]+"|"chalk")\)/g;
const OUR_SOURCE = { id: { include: /\.ts$/, exclude: /node_modules/ } };

/** For an edit that moves no line, and so needs no source map. */
const edited = (code) => ({ code, map: null });

/** The directory of the package that holds this module, from the project's root; nothing for our own source. */
export function packageOf(id) {
  return /node_modules\/(?:@[^/]+\/)?[^/]+/.exec(id.replaceAll("\\", "/"))?.[0];
}

/**
 * Gives each of those modules a file of its own. The bundler splits only at `import()`, which is asynchronous, so it is
 * shown one, and the `require` is put back in what it writes.
 */
export const splitAtRequires = {
  name: "split-at-requires",
  transform: { filter: OUR_SOURCE, handler: (code) => edited(code.replace(ON_DEMAND, "import($1)")) },
  renderChunk: (code) => edited(code.replace(/Promise\.resolve\(\)\.then\(\(\) => (require\("[^"]+"\))\)/g, "$1")),
};

/**
 * For a bundle that is one file: imports our own modules at the top. Left as a `require`, each would have all that it
 * imports wrapped in functions, which a user's bundler could not trim.
 */
export const hoistRequires = {
  name: "hoist-requires",
  transform: {
    filter: OUR_SOURCE,
    handler(code) {
      const imports = [];
      const hoist = (_, path) => `hoisted${imports.push(`import * as hoisted${imports.length + 1} from ${path};`)}`;
      return edited(code.replace(/\brequire\(("(?:\.|#node\/)[^"]+")\)/g, hoist) + imports.join("\n"));
    },
  },
};

/**
 * Gets Node's modules at the point of use. An `import` of one would run every getter of the module, and a `require`
 * would not survive a user's bundling to ESM.
 */
export const builtinsOnDemand = {
  name: "builtins-on-demand",
  // Each package gets a copy. One that runs only when it is required would else delay what our own code shares with it.
  resolveId: (id, importer) =>
    isBuiltin(id) ? `\0builtin:${id.replace(/^node:/, "")}?${packageOf(importer) ?? ""}` : null,
  load(id) {
    const name = /^\0builtin:([^?]*)/.exec(id)?.[1];
    if (name === undefined) return null;
    const module = name === "process" ? "process" : `process.getBuiltinModule("node:${name}")`;
    const keys =
      name === "process" ? [] : Object.keys(process.getBuiltinModule(name)).filter((it) => /^[a-z]\w*$/i.test(it));
    // Marked as pure, so that only the exports in use are left.
    return [
      `const $get = (key) => ${module}[key];`,
      `const $whole = () => ${module}; export default /* @__PURE__ */ $whole();`,
      ...keys.map((key) => `export const ${key} = /* @__PURE__ */ $get("${key}");`),
    ].join("\n");
  },
};

/** For the web, where `#node/PATH` is an empty module. See src/platform/web/build.d.ts. */
export const withoutNode = {
  name: "without-node",
  resolveId: (id) => (id.startsWith("#node/") ? "\0needs-node" : null),
  load: (id) => (id === "\0needs-node" ? "module.exports = {};" : null),
};

/**
 * The minifier of webpack 5.114 drops the body of zod's `normalizeDef` as it inlines it, which would break every
 * `init()` in a user's bundle. It leaves a function expression alone.
 */
export const zodForWebpack = {
  name: "zod-for-webpack",
  transform: {
    filter: { id: /zod.v4.core.schemas\.js$/ },
    handler: (code) => edited(code.replace("function normalizeDef(", "var normalizeDef = function (")),
  },
};
