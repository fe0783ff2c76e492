import { resolve } from "node:path";
import type { App } from "../../config/app.js";
import { expandHome } from "../../config/find/app.js";
import { toBytes, toMilliseconds, toMode } from "../../config/schema/units.js";
import type { FileKeys } from "./keys.js";
import { fileName, type Place, type Rotation, STAMP_LENGTHS } from "./names.js";

/** A writer's place keys, with the application's defaults and an absolute directory. It touches no file. */
export function placeFor(writer: FileKeys, app: App): Place {
  const directory = writer.directory_path ?? app.logDirectory?.() ?? "logs";
  return {
    directory: resolve(app.cwd ?? "", expandHome(directory)),
    name: writer.file_name ?? app.name,
    extension: writer.file_ext.replace(/^\./, ""),
    local: writer.timezone === "local",
    mode: writer.mode === undefined ? undefined : toMode(writer.mode),
    maxFiles: writer.max_log_files,
    maxTotalSize: writer.max_total_size === undefined ? undefined : toBytes(writer.max_total_size),
    maxAge: writer.max_age === undefined ? undefined : toMilliseconds(writer.max_age),
  };
}

/** The paths that a writer makes, with `YYYY-MM-DD` and so on for the date. */
export function pathPattern(writer: FileKeys & { rotation?: Rotation }, app: App): string {
  const place = placeFor(writer, app);
  const date = "YYYY-MM-DD-HH-mm-ss-SSS".slice(0, STAMP_LENGTHS[writer.rotation ?? "never"]);
  return resolve(place.directory, fileName(place, date));
}
