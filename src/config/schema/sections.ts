// The tables that come once, and the keys of the top level.

import * as z from "zod/mini";
import { once } from "../../util/index.js";
import { DEFAULT_REDACTION } from "../../values/redact/defaults.js";
import { httpTable } from "./http.js";
import { openTelemetryTable } from "./opentelemetry.js";
import { off, on, optional, preset, table } from "./table.js";
import { toRegExp } from "./units.js";
import { choice, count, duration, list, size, text, textFor } from "./values.js";

const SIGNALS = ["SIGHUP", "SIGUSR1", "SIGUSR2", "SIGWINCH", "SIGALRM", "SIGCONT", "SIGQUIT", "SIGBREAK"] as const;

const valueSize = once(() => size("1B", "64MB"));

/** The tables that have their defaults when they are left out. */
export const sectionTables = {
  reload: table(() => ({
    watch: on("Apply the file when it is saved."),
    signal: optional(choice(SIGNALS), "A signal that reloads the file and reopens log files. Default: none."),
  })),
  capture: table(() => ({
    uncaught: on('Log a crash as an error with the target "process". Node then does what it would have done.'),
    warnings: off('Log process warnings, with the target "process".'),
    console: off('Turn console calls into events with the target "console".'),
  })),
  redact: table(() => ({
    keys: preset(
      list(text()),
      [...DEFAULT_REDACTION.keys],
      "Keys whose values are censored. A key may hold *, be a dotted path, or end in a least length such as {16,}. A list replaces the default.",
    ),
    extra_keys: preset(list(text()), [], "Keys to censor beside those."),
    except_keys: preset(list(text()), [], "Keys that stay as they are, even if one of those matches."),
    patterns: preset(list(textFor(toRegExp)), [], "Regexes whose matches are censored in messages and strings."),
    censor: preset(text(), DEFAULT_REDACTION.censor, "What stands in for a secret."),
  })),
  limits: table(() => ({
    depth: preset(count(), 10, "How deep a field's objects and lists may nest."),
    items: preset(count(), 1000, "The most items of one list, or properties of one object."),
    string: preset(valueSize(), "256KB", "The longest string."),
    event: preset(valueSize(), "1MB", "The most that one event's values may add up to."),
  })),
  shutdown: table(() => ({
    timeout: preset(duration(), "5s", "How long a flush or the exit waits for a destination that takes nothing."),
    signals: off("Flush on a fatal signal. A busy event loop then delays that signal."),
  })),
};

/** The tables that do nothing unless they are there. */
export const featureTables = { http: httpTable, opentelemetry: openTelemetryTable };

/** The full form. Its tables are checked one by one, so that a problem in one does not hide what the others hold. */
export const topTable = table(() => {
  const tables = ["filter", "layer", "writer", ...Object.keys({ ...featureTables, ...sectionTables })];
  const checkedApart = z.optional(z.unknown());
  return {
    title: optional(text(), "A name for the file. Default: none."),
    ...Object.fromEntries(tables.map((name) => [name, checkedApart])),
  };
});
