// The parts of the manual that need other people's packages, or a clone.

import fs from "node:fs";
import path from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { expect, inject, test } from "vitest";
import { launch, PROJECT, writeFiles } from "../helpers.js";
import {
  blocks,
  follow,
  needsPackages,
  pageNeedsPackages,
  pagesWithCommands,
  programs,
  read,
  runProgram,
} from "../manual.js";
import { project, TOOLS } from "./app.js";
import { exec } from "./packing.js";

/** What a page takes for granted. */
const GIVEN = {
  "docs/viewing.md": {
    "app.mjs": `console.log('{"level":30,"time":1797758043201,"msg":"started"}')`,
    "logs/app.log": `{"level":50,"time":${Date.now()},"msg":"Timeout","user":"ada","route":"/a","status":504}\n`,
  },
};

function withPackages(files = {}) {
  const dir = project({ "package.json": '{ "name": "shop" }', ...files });
  for (const name of ["express", "@opentelemetry/api", ".bin/pino-pretty"]) {
    fs.mkdirSync(path.dirname(`${dir}/node_modules/${name}`), { recursive: true });
    fs.symlinkSync(`${TOOLS}/${name}`, `${dir}/node_modules/${name}`);
  }
  return dir;
}

function clone() {
  const dir = fs.mkdtempSync(`${inject("scratch")}/clone-`);
  exec(dir, "git", "clone", `${inject("scratch")}/source`, ".");
  return dir;
}

test.each(programs.filter(needsPackages))("the program at $name runs", (block) => runProgram(withPackages(), block));

test.each(pagesWithCommands.filter((it) => pageNeedsPackages(it) && it !== "README.md"))(
  "the commands of %s work",
  (page) => follow(page, withPackages(GIVEN[page])),
);

test.each(blocks.filter((it) => it.language === "sql"))("the SQL at $name runs in DuckDB", async ({ text }) => {
  const line = (duration_ms) => ({
    timestamp: "2026-12-20T09:14:03.201Z",
    message: "request completed",
    route: "/a",
    duration_ms,
  });
  const dir = project({
    "logs/app.log": [{ message: "started" }, line(4), line(4)].map((it) => JSON.stringify(it)).join("\n"),
  });
  const database = await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false" });
  const result = await (await database.connect()).runAndReadAll(text.replace("'logs/", `'${dir}/logs/`));
  expect(result.getRowsJson()).toEqual([["2026-12-20 09:00:00", "/a", "2", 4]]);
});

test("the README's commands work, in a new project and in a clone", { timeout: 240_000 }, () => {
  const dir = fs.mkdtempSync(`${inject("scratch")}/readme-`);
  writeFiles(dir, { "package.json": "{}" });
  // It cannot run inside itself, so CI does.
  expect(read(".ci/run")).toMatch(/^npm ci.*^npm test$/ms);
  return follow("README.md", dir, (command) => {
    if (command.endsWith("npm test")) return undefined;
    if (command.startsWith("npm ci")) return `cd "${clone()}" && ${command}`;
    return command.replace("npm install tracing-config", `npm install "${inject("tarball")}"`);
  });
});

test("the architecture page adds a shape, a layer and a writer", { timeout: 240_000 }, async () => {
  const dir = clone();
  fs.symlinkSync(`${PROJECT}node_modules`, `${dir}/node_modules`);
  for (const { patches: file, text } of blocks.filter((it) => it.patches)) {
    const lines = fs.existsSync(`${dir}/${file}`) ? fs.readFileSync(`${dir}/${file}`, "utf8").split("\n") : [];
    let at = 0;
    for (const line of text.trimEnd().split("\n")) {
      if (line[0] === "+") lines.splice(at++, 0, line.slice(1));
      else at = lines.indexOf(line.slice(1)) + 1;
      expect(at, `${file}: ${line}`).toBeGreaterThan(0);
    }
    writeFiles(dir, { [file]: lines.join("\n") });
  }
  exec(dir, "npm", "run", "build");
  const layer = {
    main: { formatter: "acme", time: false },
    bell: { type: "bell" },
    lost: { writer: { type: "discard" } },
  };
  writeFiles(dir, {
    "main.mjs": `import { init, logger } from "tracing-config";
      const guard = init({ config: ${JSON.stringify({ level: "info", layer })} });
      logger("shop").error("declined");
      console.log(guard.stats().lost.written);`,
  });
  expect(await launch(dir, ["main.mjs"]).done).toMatchObject({
    stdout: '{"sev":"E","text":"declined","target":"shop"}\n1\n',
    stderr: "\x07\n",
  });
});
