// Files that are typed with the habits of other loggers. Each works, or its error gives lines that do.
import fs from "node:fs";
import fc from "fast-check";
import { readConfig } from "tracing-config";
import { expect, test } from "vitest";
import { sandbox } from "../helpers.js";

function issuesOf(dir, text) {
  fs.writeFileSync(`${dir}/tracing.toml`, text);
  try {
    return readConfig(`${dir}/tracing.toml`) && [];
  } catch (error) {
    return error.issues;
  }
}

const VALUE = String.raw`(?:"(?:[^"\\]|\\.)*"|\[.*\]|\{.*\}|[\w.]*\w)`;
const LINE = new RegExp(String.raw`[Ww]rite ([\w."-]+ = ${VALUE})(.*)`);

/** Does what the first issue says, as a person would. */
function mend(text, { line, key, message }) {
  const [sentence, ...tables] = message.split("\n");
  const [, written, rest = ""] = LINE.exec(sentence) ?? [];
  if (!written && tables.length === 0 && !sentence.includes("Delete it"))
    throw new Error(`no line to write in: ${message}\n${text}`);
  let lines = text.split("\n");
  const isTable = sentence.startsWith("unknown table") && lines[line - 1].startsWith("[");
  const others = /in place of ([\w ]+)/.exec(rest)?.[1].split(/ and |, /) ?? [];
  const under = /under (\[.*?\])/.exec(rest)?.[1];
  let isInside = false;
  lines = lines.flatMap((it, i) => {
    if (it.startsWith("[")) isInside = isTable && new RegExp(`^\\[+${key}\\b`).test(it);
    if (i === line - 1 && !isTable) return written && !under && tables.length === 0 ? written : [];
    return isInside || others.includes(it.split(" =")[0]) ? [] : it;
  });
  if (under && !lines.includes(under)) lines.push(under);
  if (under) lines.splice(lines.indexOf(under) + 1, 0, written);
  else if (written && (isTable || tables.length > 0)) lines.unshift(written);
  return [...lines, ...tables].join("\n");
}

function mended(dir, given) {
  let text = given;
  for (let round = 0; round < 12; round++) {
    const [issue] = issuesOf(dir, text);
    if (!issue) return text;
    text = mend(text, issue);
  }
  throw new Error(`it is still not valid:\n${text}\n${issuesOf(dir, text)[0].message}`);
}

const SLIPS = [
  'name = "shop"',
  'timestamp = "YYYY-MM-DD"',
  'time_format = "%H:%M:%S"',
  'format = "%d %m"',
  'pattern = "%d{ISO8601} [%t] %-5level %logger{36} - %msg%n"',
  'datefmt = "%Y-%m-%d"',
  "colorize = true",
  "json = true",
  'filename = "app.log"',
  'maxsize = "10MB"',
  "maxFiles = 5",
  'redact = ["req.headers.cookie", "pin"]',
  'defaultMeta = { service = "shop" }',
  "exitOnError = false",
  "version = 1",
];
const TABLES = [
  '[logging.level]\nroot = "WARN"\n"org.shop" = "DEBUG"',
  '[[transports]]\ntype = "console"\n[[transports]]\ntype = "file"\nfilename = "error.log"\nlevel = "error"',
  '[appenders.rolling]\ntype = "file"\nfilename = "logs/x.log"\nmaxLogSize = 10485760\nbackups = 3',
  '[handlers.disk]\nclass = "logging.handlers.RotatingFileHandler"\nfilename = "y.log"\nmaxBytes = 1024\nbackupCount = 3',
  '[loggers]\n"shop.db" = "DEBUG"',
  '[root]\nlevel = "WARNING"',
  '[console]\nlevel = "debug"\ncolorize = true',
];

test("every line that a message suggests is valid", () => {
  const dir = sandbox();
  const files = fc.tuple(
    fc.shuffledSubarray(SLIPS, { maxLength: 3 }),
    fc.subarray(TABLES, { maxLength: 1 }),
    fc.subarray(["[layer.main]"]),
  );
  const singles = [...SLIPS, ...TABLES].map((it) => [[[it], [], []]]);
  fc.assert(
    fc.property(files, (parts) => void mended(dir, ['level = "info"', ...parts.flat()].join("\n"))),
    { seed: 28, numRuns: 300, examples: singles },
  );
});

const FIRST_FILES = fs.readFileSync(new URL("../fixtures/first-files.txt", import.meta.url), "utf8").split("\n---\n");

test.each(FIRST_FILES)("a first file: %s", (text) => {
  const dir = sandbox();
  expect(issuesOf(dir, mended(dir, text))).toEqual([]);
});
