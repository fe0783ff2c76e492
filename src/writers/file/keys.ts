// The keys that `file` and `rotating_file` share.

import type * as z from "zod/mini";
import { show, type Table } from "../../config/document.js";
import type { WriterConfig } from "../../config/schema/index.js";
import { optional, preset, timezone } from "../../config/schema/table.js";
import { toMode } from "../../config/schema/units.js";
import { choice, count, duration, size, text, textOrInteger } from "../../config/schema/values.js";
import type { TableRewriter } from "../../config/table-type.js";
import type { QueueKeys } from "../queue/keys.js";

/** The parts of a `path`, in its order. */
export const PATH_KEYS = ["directory_path", "file_name", "file_ext"] as const;

/** `${sl:KEY}`, as those keys hold it for a sifting layer to fill in. */
export const SIFT_PLACEHOLDER = /\$\{sl:([^}]+)\}/g;

export function namePart(what: string): z.ZodMiniType<string> {
  return text((name) => {
    if (/[/\\]/.test(name)) return `${show(name)} has a slash. Put directories in directory_path.`;
    return what === "name" && /^\.{0,2}$/.test(name.trim()) ? `${show(name)} is not a file name.` : undefined;
  });
}

export const placeKeys = () => ({
  // `expandPath` turns it into the next three, so no checked writer has it.
  path: optional(text(), "The file, such as logs/app.log, in place of the next three keys. Default: none."),
  directory_path: optional(
    text(),
    "Where the files go. It is created, may start with ~, and is relative to the working directory at init(). " +
      "Default: the platform's log directory for the application.",
  ),
  file_name: optional(namePart("name"), "The start of each file's name. Default: the application's name."),
  file_ext: preset(namePart("extension"), "log", "The end of each file's name, without the dot."),
  timezone: timezone("The time zone of periods and of the dates in names."),
  mode: optional(
    textOrInteger('a mode in octal that lets the owner write, such as 0o640 or "640"', (mode) => toMode(mode) > 0),
    "The permissions of new files, such as 0o640. Default: as the umask has it.",
  ),
  max_log_files: optional(count(), "How many files to keep, the live one included. Default: all."),
  max_age: optional(duration(), "Delete files whose last line is older than this. Default: never."),
  max_total_size: optional(size(), "Delete the oldest files until all together fit in this size. Default: no limit."),
  fallback: optional(choice(["stderr"]), "Where lines go while the file cannot be written to. Default: nowhere."),
});

export type FileKeys = WriterConfig & QueueKeys & z.output<z.ZodMiniObject<ReturnType<typeof placeKeys>>>;

/** Whether a checked table is that of a file writer. */
export function hasFiles(writer: WriterConfig): writer is FileKeys {
  return "file_ext" in writer;
}

/** The keys of the placeholders in a part of a path, which need not have been checked. */
export function placeholdersIn(part: unknown): string[] {
  return typeof part === "string" ? [...part.matchAll(SIFT_PLACEHOLDER)].map(([, key]) => key) : [];
}

/** Puts the parts of `path` in its place. */
export function expandPath(writer: Table, { derive, complain }: TableRewriter): void {
  const { path } = writer;
  if (typeof path !== "string") return;
  delete writer.path;
  const parts = splitPath(path);
  const example = `${path.replace(/[/\\]+$/, "") || "logs"}/app.log`;
  if (parts) for (const [i, key] of PATH_KEYS.entries()) derive("path", key, parts[i]);
  else complain("path", `${show(path)} names no file. Write path = ${show(example)}.`);
}

/** The directory, name and extension. A dot or slash inside `${sl:KEY}` does not count. */
function splitPath(path: string): [string, string, string] | undefined {
  const plain = path.replace(/\$\{[^}]*\}/g, (placeholder) => "_".repeat(placeholder.length));
  const start = Math.max(plain.lastIndexOf("/"), plain.lastIndexOf("\\")) + 1;
  const base = path.slice(start);
  if (/^\.{0,2}$/.test(base.trim()) || path === "~") return undefined;
  const dot = /[^.]\.[^.]+$/.test(plain.slice(start)) ? plain.lastIndexOf(".") : path.length;
  const directory = path.slice(0, /^(?:[a-z]:)?[/\\]$/i.test(path.slice(0, start)) ? start : Math.max(start - 1, 0));
  return [directory || ".", path.slice(start, dot), path.slice(dot + 1)];
}
