// `npm run coverage [-- FILTER]`: how much of src/ the tests of `npm test` run.
//
// vitest measures the unit tests, and lists every statement, branch and function of src/. It cannot see the other tests,
// which run dist/ in child processes and threads. For those V8 saves its own counts, and source maps lead them to src/.
// Counts are added statement by statement. A tool that goes by ranges, such as c8, counts tree-shaken code as covered.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { mergeScriptCovs } from "@bcoe/v8-coverage";
import { convert } from "ast-v8-to-istanbul";
import libCoverage from "istanbul-lib-coverage";
import libReport from "istanbul-lib-report";
import reports from "istanbul-reports";
import { parseAstAsync } from "vitest/node";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const readJson = (file) => JSON.parse(fs.readFileSync(file, "utf8"));
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "tracing-config-coverage-"));

function node(args, env = {}) {
  const { status } = spawnSync(process.execPath, args, { stdio: "inherit", env: { ...process.env, ...env } });
  if (status !== 0) process.exitCode = 1;
  return status === 0;
}

function vitest(project, args, env) {
  const command = ["node_modules/vitest/vitest.mjs", "run", "--passWithNoTests", "--project", project];
  node([...command, ...process.argv.slice(2), ...args], env);
}

/** V8's counts for each file of dist/, summed over all the processes and threads that saved theirs in `directory`. */
function countsOfBundles(directory) {
  const dist = `${pathToFileURL("dist")}/`;
  const bundles = new Map();
  for (const name of fs.readdirSync(directory)) {
    let scripts = [];
    try {
      scripts = readJson(path.join(directory, name)).result;
    } catch {
      // A test killed this process while it was saving.
    }
    // A file without a source map only re-exports another.
    for (const script of scripts.filter(({ url }) => url.startsWith(dist) && fs.existsSync(new URL(`${url}.map`))))
      bundles.set(script.url, mergeScriptCovs([bundles.get(script.url), script].filter(Boolean)));
  }
  return [...bundles.values()];
}

/** The counts of one bundle, by source file. */
async function toSources(coverage) {
  const file = fileURLToPath(coverage.url);
  const code = fs.readFileSync(file, "utf8");
  return Object.values(await convert({ code, coverage, ast: parseAstAsync(code), sourceMap: readJson(`${file}.map`) }));
}

/**
 * The ids of a file's statements, functions or branches, by their line and their order in it. Columns would not do,
 * because bundling moves some of them.
 */
function idsByPlace(pieces) {
  const starts = Object.entries(pieces).map(([id, it]) => ({ id, type: it.type, ...(it.loc ?? it).start }));
  const ids = new Map();
  for (const { id, type, line } of starts.sort((a, b) => a.column - b.column)) {
    let order = 0;
    while (ids.has(`${type} ${line} ${order}`)) order++;
    ids.set(`${type} ${line} ${order}`, id);
  }
  return ids;
}

function addCounts(total, more) {
  for (const [counts, pieces] of Object.entries({ s: "statementMap", f: "fnMap", b: "branchMap" })) {
    const theirs = idsByPlace(more[pieces]);
    for (const [place, id] of idsByPlace(total[pieces])) {
      const [own, added] = [total[counts][id], more[counts][theirs.get(place)]];
      if (added) total[counts][id] = Array.isArray(own) ? own.map((count, i) => count + (added[i] ?? 0)) : own + added;
    }
  }
}

try {
  if (!node(["scripts/build.mjs", "--source-maps"])) throw new Error("the build failed");
  const include = ["--coverage", "--coverage.include=src/**/*.ts", "--coverage.reportOnFailure"];
  vitest("unit", [...include, "--coverage.reporter=json", `--coverage.reportsDirectory=${scratch}/unit`]);
  const files = readJson(`${scratch}/unit/coverage-final.json`);

  // Node passes this variable on to child processes, even to those that are given an environment of their own.
  vitest("product", [], { NODE_V8_COVERAGE: `${scratch}/product` });
  for (const bundle of countsOfBundles(`${scratch}/product`))
    for (const more of await toSources(bundle)) if (files[more.path]) addCounts(files[more.path], more);

  fs.rmSync("coverage", { recursive: true, force: true });
  const context = libReport.createContext({ dir: "coverage", coverageMap: libCoverage.createCoverageMap(files) });
  for (const name of ["html", "json", "text"])
    reports.create(name, { skipFull: true, skipEmpty: true }).execute(context);
  console.log("Each line is in coverage/index.html.");
} finally {
  fs.rmSync(scratch, { recursive: true });
  node(["scripts/build.mjs"]);
}
