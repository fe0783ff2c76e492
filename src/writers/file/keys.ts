// `[writer.NAME]`, by its `type`.

import { choice, count, duration, flag, type Setting, show, size, text, textOrInteger } from "../../config/schema/values.js";
import { kind, off, optional, preset, required, table, timezone } from "../../config/schema/table.js";
import { toInterval, toMode } from "../../config/schema/units.js";

/** The types of the writers that need no table, by name. */
export const BUILT_IN_WRITERS: Record<string, string> = { stdout: "standard_output", stderr: "standard_error" };

/** The parts of a `path`, in its order. */
export const PATH_KEYS = ["directory_path", "file_name", "file_ext"];

const queueKeys = (nonBlocking: boolean, lossy = false) => ({
  non_blocking: preset(flag(), nonBlocking, "Write on the writer thread, not in the log call."),
  lossy: preset(flag(), lossy, "When the queue is full, drop lines and count them rather than wait."),
  buffer_size: preset(size("64B", "1GB"), "4MB", "The size of the queue."),
  buffered_lines_limit: optional(count(), "The most lines in the queue. Default: as many as fit."),
  thread_name: optional(text(), "A name for the writer thread, as debuggers show it. Default: none."),
});

function namePart(what: string): Setting<string> {
  return text((name) => {
    if (/[/\\]/.test(name)) return `${show(name)} has a slash. Put directories in directory_path.`;
    return what === "name" && /^\.{0,2}$/.test(name.trim()) ? `${show(name)} is not a file name.` : undefined;
  });
}

const placeKeys = () => ({
  // The short form turns it into the next three, so no checked writer has it.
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
  fallback: optional(choice(["stderr"]), "Where lines go while the file cannot be written to. Default: nowhere."),
});

export const writerTables = {
  standard_output: table(() => ({ type: kind("standard_output", "Writes to stdout."), ...queueKeys(false) })),
  standard_error: table(() => ({ type: kind("standard_error", "Writes to stderr."), ...queueKeys(false) })),
  console: table(() => ({ type: kind("console", "Prints through console.error, warn, info and debug.") })),
  file: table(() => ({
    type: kind("file", "A file for each period, name.DATE.ext. Processes can share it. Default: this, beside path."),
    ...placeKeys(),
    rotation: preset(
      choice(["minutely", "hourly", "daily", "weekly", "per_run", "never"]),
      "daily",
      'How often a new file starts. "never" gives name.ext, and is the default beside a path.',
    ),
    ...queueKeys(true),
  })),
  rotating_file: table(() => ({
    type: kind(
      "rotating_file",
      "One live file, name.ext, that is cut by size or time into name.DATE.N.ext. Default: this, beside path and max_size, interval or compress.",
    ),
    ...placeKeys(),
    max_size: optional(size(), "Cut the file when it reaches this size. Default: no limit."),
    interval: optional(
      text((interval) =>
        toInterval(interval)
          ? undefined
          : `${show(interval)} is not an interval. Write "monthly", whole days as in "1d", or a span that divides ` +
            'a day, an hour or a minute evenly, as in "6h", "15m" or "30s".',
      ),
      'Cut the file this often, on the clock: "15m", "1d", "monthly". Default: never.',
    ),
    compress: off("Gzip each part."),
    ...queueKeys(true),
  })),
  ring_buffer: table(() => ({
    type: kind("ring_buffer", "Keeps the latest lines in memory, for guard.ring(name)."),
    capacity: preset(count(), 1000, "The most lines that it keeps."),
    max_size: preset(size(), "4MB", "The most bytes that it keeps."),
  })),
  tcp: table(() => ({
    type: kind("tcp", "Sends lines over a TCP connection, which it makes again by itself."),
    host: required(
      text((host) =>
        /^[\w.:%-]+$/.test(host) && !/^[^:]+:\d+$/.test(host)
          ? undefined
          : `${show(host)} is not a host name or address. The port has a key of its own.`,
      ),
      "The receiver's name or address.",
    ),
    port: required(count(65_535), "The receiver's port."),
    tls: off("Encrypt, and check the receiver's certificate."),
    ...queueKeys(true, true),
  })),
  custom: table(() => ({ type: kind("custom", "The writer of this name in init({ writers }).") })),
};
