import fs from "node:fs";
import { inject } from "vitest";
import { PROJECT, writeFiles } from "../helpers.js";

export const TOOLS = `${PROJECT}test/hosts/node_modules`;

/** A new folder of the application that has the tarball installed. */
export function project(files) {
  const dir = fs.mkdtempSync(`${inject("scratch")}/app/case-`);
  writeFiles(dir, { "package.json": "{}", ...files });
  return dir;
}
