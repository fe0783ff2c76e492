// The manual's command-line tool, as its users get it.
import fs from "node:fs";
import { expect, inject, test } from "vitest";
import { filesIn, launch, PROJECT, readText, writeFiles } from "../helpers.js";
import { exec } from "./packing.js";

test("after npm install -g, a tool logs by the file that it ships, until its user has one", async () => {
  const dir = fs.mkdtempSync(`${inject("scratch")}/tool-`);
  fs.cpSync(`${PROJECT}test/hosts/apps/tool`, `${dir}/source`, { recursive: true });
  exec(`${dir}/source`, "npm", "pkg", "set", `dependencies.tracing-config=file:${inject("tarball")}`);
  exec(`${dir}/source`, "npm", "pack");
  exec(dir, "npm", "install", "-g", "--offline", "--prefix", `${dir}/prefix`, `${dir}/source/resize-1.0.0.tgz`);
  writeFiles(dir, { "project/package.json": '{ "name": "project" }', "project/tracing.toml": 'level = "trace"' });
  const resize = (...args) => launch(dir, args, { command: `${dir}/prefix/bin/resize`, cwd: `${dir}/project` }).done;
  const logs = `${dir}/home/.local/state/resize`;

  expect(await resize("a.png")).toMatchObject({ status: 0, stdout: "", stderr: "" });
  expect(filesIn(logs)).toEqual([expect.stringMatching(/^resize\.[\d-]+\.log$/)]);
  expect((await resize("-v", "a.png")).stderr).toBe('DEBUG reading file="a.png"\nINFO  resized file="a.png"\n');

  expect((await resize("b.txt")).status).toBe(1);
  expect(readText(`${logs}/crash.log`)).toMatch(
    /^.* DEBUG resize: reading file="b.txt"\n.* ERROR .*b.txt is not an image/,
  );

  writeFiles(dir, { "home/.config/resize/tracing.toml": 'format = "mine {message}"' });
  expect((await resize("a.png")).stdout).toBe("mine resized\n");
  expect((await resize("-v", "a.png")).stdout).toBe("mine reading\nmine resized\n");
});
