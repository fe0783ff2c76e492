import { lstatSync, rmdirSync } from "node:fs";
import { basename, join, relative, sep } from "node:path";
import * as platform from "#platform";
import { quietly } from "../../util/index.js";
import { namesIn } from "./disk.js";
import { type FileSpec, livePath, PRUNE_MS } from "./file-sink.js";
import { runsInProgress } from "./lock.js";
import { type Place, pathOf, STAMP_LENGTHS } from "./names.js";
import type { Handle } from "./open-files.js";
import { prune } from "./prune.js";
import { fixedDirectory, keyOf, patternOf, placeOf } from "./sifted-paths.js";

/**
 * Retention for the files of a sifting layer. Each value's files are pruned by themselves. A value may never come
 * again, so from time to time the files of all values are found on disk, which also spares a new file the search.
 */
export class SiftedRetention {
  private readonly spec: SiftedSpec;
  private readonly root: string;
  /** By the key of a value, the names of its files. */
  private names = new Map<string, Set<string>>();
  private inUse = new Set<string>();
  private sweptAt = Number.NEGATIVE_INFINITY;

  constructor(spec: SiftedSpec) {
    this.spec = spec;
    this.root = fixedDirectory(spec.place);
  }

  onWrite(key: string, file: Handle, now: number): void {
    if (now - this.sweptAt >= PRUNE_MS) this.sweep();
    if (!file.isNew) return;
    file.isNew = false;
    this.names.set(key, (this.names.get(key) ?? new Set<string>()).add(basename(file.path)));
    this.prune(key, file.path);
  }

  sweep(): void {
    const { place, rotation, neighbours } = this.spec;
    this.sweptAt = platform.monotonic();
    this.names = this.find();
    this.inUse = runsInProgress(this.root, rotation);
    const theirs = neighbours.map((it) => new RegExp(`^${patternOf(pathOf(it))}$`, "u"));
    for (const [key, names] of this.names) {
      const own = placeOf(place, key);
      if (theirs.some((it) => it.test(pathOf(own)))) continue;
      this.prune(key, livePath({ ...this.spec, place: own }, Date.now()));
      // It goes only if it is empty.
      if (names.size === 0 && own.directory !== place.directory) quietly(() => rmdirSync(own.directory));
    }
  }

  private prune(key: string, live: string): void {
    const names = this.names.get(key) as Set<string>;
    const { place, rotation } = this.spec;
    for (const name of prune(placeOf(place, key), rotation, live, { names, inUse: this.inUse }).deleted)
      names.delete(name);
  }

  private find(): Map<string, Set<string>> {
    const { place, rotation } = this.spec;
    const date = `\\d{4}-[\\d-]{${STAMP_LENGTHS[rotation] - 5}}`;
    const extension = place.extension === "" ? "()" : `\\.(${patternOf(place.extension)})`;
    const pattern = new RegExp(`^(${patternOf(place.name)})\\.${date}${extension}$`, "u");
    const found = new Map<string, Set<string>>();
    for (const directory of this.directories()) {
      for (const file of namesIn(directory)) {
        const match = pattern.exec(file);
        const key = match && keyOf({ ...place, directory, name: match[1], extension: match[2] });
        if (key) found.set(key, (found.get(key) ?? new Set<string>()).add(file));
      }
    }
    return found;
  }

  /** The directories that the values have made. A link that merely has such a name is not followed. */
  private directories(): string[] {
    const steps = relative(this.root, this.spec.place.directory).split(sep).filter(Boolean);
    return steps.reduce(
      (parents, step) => {
        const pattern = new RegExp(`^${patternOf(step)}$`, "u");
        const paths = parents.flatMap((parent) =>
          namesIn(parent).flatMap((name) => (pattern.test(name) ? join(parent, name) : [])),
        );
        return paths.filter((path) => quietly(() => lstatSync(path).isDirectory()));
      },
      [this.root.replace(/(?<=[^:])[/\\]$/, "")],
    );
  }
}

export interface SiftedSpec extends FileSpec {
  /** The places of the other writers. A value's name could be one of theirs, so a sweep leaves those files alone. */
  neighbours: Place[];
}
