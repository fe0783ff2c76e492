// What a release promises: programs written against it keep working, what it stored still opens, and its copy of the
// package shares a pipeline with ours. The tests here run one program on both, and compare.
import fs from "node:fs";
import { beforeAll, beforeEach, describe, expect } from "vitest";
import { launch, sandbox } from "../helpers.js";
import { buildRelease, directoryOf, RELEASES, whyUnavailable } from "./build.js";

/** The names under which today's build and the release are imported. */
export const OURS = "tracing-config";
export const THEIRS = "released";

const skips = whyUnavailable !== undefined && !process.env.CI;

/** Declares the tests once for each release from `first` on. */
export function describeReleases(first, declare) {
  const versions = Object.keys(RELEASES);
  describe.each(versions.slice(versions.indexOf(first)))("release %s", (version) => {
    beforeAll(() => {
      if (skips) process.stderr.write(`Skipping the tests of release ${version}: ${whyUnavailable}.\n`);
      else buildRelease(version);
    });
    beforeEach(({ skip }) => skip(skips, whyUnavailable));
    const release = directoryOf(version);
    /** A directory in which both packages can be imported. */
    const withBoth = (files) => {
      const dir = sandbox(files);
      fs.symlinkSync(release, `${dir}/node_modules/${THEIRS}`);
      return dir;
    };
    declare({ version, release, withBoth });
  });
}

/** A program's package, its library's entry, and which of them is loaded first. */
export const MIXES = [
  [OURS, THEIRS, "program"],
  [OURS, THEIRS, "library"],
  [OURS, `${THEIRS}/api`, "library"],
  [THEIRS, OURS, "program"],
  [THEIRS, OURS, "library"],
  [THEIRS, `${OURS}/api`, "library"],
];

export async function node(dir, ...args) {
  const { status, stdout, stderr } = await launch(dir, args).done;
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  // No release has this member of a span's own lines.
  return stdout.replace(/,\\?"parent_span_id\\?":\\?"\w+\\?"|,? parent_span_id(?:=|: )\w+/g, "");
}

export const cli = (dir, name, ...args) => node(dir, `node_modules/${name}/dist/cli.js`, ...args);

/** Gives `[ours, theirs]`. */
export const onBoth = (fn) => Promise.all([OURS, THEIRS].map((name) => fn(name)));

export const fixture = (name) => fs.readFileSync(new URL(`fixtures/${name}`, import.meta.url));
export const readJson = (file) => JSON.parse(fs.readFileSync(file, "utf8"));
export const missingFrom = (ours, theirs) => theirs.filter((it) => !ours.includes(it));

/** Remembers what `fn` gave for each list of arguments. */
export function memoized(fn) {
  const results = new Map();
  return (...args) => results.get(args.join()) ?? results.set(args.join(), fn(...args)).get(args.join());
}

/** The value with times masked, and each id replaced by the order in which it first came. */
export function masked(value) {
  const ids = new Map();
  return JSON.parse(
    JSON.stringify(value)
      .replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, "TIME")
      .replace(/[\d.]+(?:ns|µs|ms|s)\b/g, "DURATION")
      .replace(
        /[0-9a-f]{8}-[0-9a-f-]{27}|[0-9a-f]{32}|[0-9a-f]{16}/g,
        (id) => ids.get(id) ?? ids.set(id, `ID${ids.size}`).get(id),
      ),
  );
}
