import { resolve } from "node:path";
import { fileName, type Place, STAMP_LENGTHS } from "./names.js";
import type { Problem } from "../../config/errors/index.js";
import { expandHome, type InstalledApp, platformDirectories } from "../../config/find/app.js";
import { type CheckedConfig, type FileWriterConfig, isFileWriter } from "../../config/schema/index.js";
import { toMilliseconds, toMode } from "../../config/schema/units.js";

/** A writer's place keys, with the application's defaults and an absolute directory. It touches no file. */
export function placeFor(writer: FileWriterConfig, app: InstalledApp): Place {
  const directory = writer.directory_path ?? platformDirectories(app)?.log ?? "logs";
  return {
    directory: resolve(app.cwd, expandHome(directory)),
    name: writer.file_name ?? app.name,
    extension: writer.file_ext.replace(/^\./, ""),
    local: writer.timezone === "local",
    mode: writer.mode === undefined ? undefined : toMode(writer.mode),
    maxFiles: writer.max_log_files,
    maxAge: writer.max_age === undefined ? undefined : toMilliseconds(writer.max_age),
  };
}

/** The paths that a writer makes, with `YYYY-MM-DD` and so on for the date. */
export function pathPattern(writer: FileWriterConfig, app: InstalledApp): string {
  const place = placeFor(writer, app);
  const date = "YYYY-MM-DD-HH-mm-ss-SSS".slice(0, writer.type === "file" ? STAMP_LENGTHS[writer.rotation] : 0);
  return resolve(place.directory, fileName(place, date));
}

/** Writers whose tables have problems are passed over. */
export function checkPlaces(config: CheckedConfig, app: InstalledApp, problems: Problem[]): void {
  const faulty = new Set(problems.filter(({ path }) => path[0] === "writer").map(({ path }) => path[1]));
  const owners = new Map<string, string>();
  for (const [name, writer] of Object.entries(config.writer)) {
    if (faulty.has(name) || !isFileWriter(writer)) continue;
    const pattern = pathPattern(writer, app);
    const owner = owners.get(pattern);
    owners.set(pattern, owner ?? name);
    if (owner === undefined) continue;
    const fix = "Change its path or file_name, or let both layers name the same writer.";
    problems.push({
      path: ["writer", name, "file_name"],
      message: `writer "${owner}" also writes to ${pattern}. ${fix}`,
    });
  }
}
