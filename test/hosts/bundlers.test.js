// apps/bundled, through production builds, and as a single executable.
import fs from "node:fs";
import http from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { bundle, launch, listen, range, readLogs, sandbox, until } from "../helpers.js";
import { application, jsonLines, QUIET, TOOLS } from "./app.js";
import { launchChromium, testsBrowser } from "./browser.js";

const WEBPACK = `import(process.argv[1]).then(async ({ default: webpack }) =>
  webpack((await import("./webpack.config.js")).default, (error, stats) => console.log(error ?? stats.toString("errors-warnings"))))`;
const VITE = `${TOOLS}/vite/bin/vite.js`;

async function build(args) {
  const dir = application("bundled");
  const { status, stdout, stderr } = await launch(dir, args, { env: QUIET }).done;
  expect([status, stderr, stdout]).toEqual([0, "", expect.not.stringMatching(/warning|error/i)]);
  return dir;
}

/** A folder with no node_modules, and the application's file. */
function bare(dir, files) {
  const copied = ["tracing.toml", "package.json"].map((it) => [`app/${it}`, fs.readFileSync(`${dir}/${it}`)]);
  const elsewhere = sandbox({ ...Object.fromEntries(copied), ...files });
  fs.rmSync(`${elsewhere}/node_modules`, { recursive: true });
  return elsewhere;
}

function expectEveryLine(dir) {
  const lines = jsonLines(readLogs(`${dir}/logs`));
  expect(lines.map(({ n }) => n)).toEqual(range(5000));
  expect(lines[0]).toMatchObject({ span: "add", target: expect.stringMatching(/^bundled[\w:]*$/) });
}

test.each([
  ["webpack", ["-e", WEBPACK, `${TOOLS}/webpack/lib/index.js`], "server.cjs"],
  ["Vite", [VITE, "build", "--ssr", "server.js"], "server.js"],
])("a server built by %s needs only its file", async (_, args, output) => {
  const dir = await build(args);
  const elsewhere = bare(dir, { [`app/${output}`]: fs.readFileSync(`${dir}/dist/${output}`) });
  expect(await launch(elsewhere, [`app/${output}`]).done).toMatchObject({ status: 0, stderr: "" });
  expectEveryLine(elsewhere);
});

test.runIf(testsBrowser)("a page built by Vite logs to the console", async () => {
  const dir = await build([VITE, "build"]);
  const server = http.createServer((req, res) => {
    res.setHeader("content-type", req.url === "/" ? "text/html" : "text/javascript");
    res.end(fs.readFileSync(`${dir}/dist${req.url === "/" ? "/index.html" : req.url}`));
  });
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const printed = [];
  page.on("console", (it) => printed.push(it.text())).on("pageerror", (it) => printed.push(it.message));
  await page.goto(`http://127.0.0.1:${await listen(server)}/`);
  await until(() => printed.length > 0);
  expect(printed).toEqual([expect.stringMatching(/ INFO add: \S+ added n=1$/)]);
});

test("a single executable, run by a relative path, finds the file beside it", async () => {
  const dir = application("bundled");
  const elsewhere = bare(dir, {
    "main.cjs": bundle('import "./server.js";', { dir, platform: "node", format: "cjs", logLevel: "silent" }),
    "sea.json": JSON.stringify({ main: "main.cjs", output: "app/shop", disableExperimentalSEAWarning: true }),
  });
  const built = await launch(elsewhere, ["--build-sea", "sea.json"], { command: `${TOOLS}/node26/bin/node` }).done;
  expect(built.status, built.stderr).toBe(0);
  expect(await launch(elsewhere, [], { command: "./app/shop" }).done).toMatchObject({ status: 0, stderr: "" });
  expectEveryLine(elsewhere);
});
