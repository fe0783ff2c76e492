// Formats turn an event into the bytes of a line: json/ and text/ as the Rust crates lay it out, and flat/ for log back
// ends. They write fields through plan.ts, and the smallest parts through bytes.ts. This file is the table of the
// `formatter` key.

import type { Entries } from "../interop.js";
import { avoiding, merge } from "../values/index.js";
import { FlatFormat } from "./flat/index.js";
import { isLayoutName, LAYOUTS, type LayoutName } from "./flat/layouts.js";
import { LogfmtFormat } from "./flat/logfmt.js";
import { PinoFormat } from "./flat/pino.js";
import { SyslogFormat } from "./flat/syslog.js";
import type { Format, FormatOptions } from "./format.js";
import { JsonFormat } from "./json/index.js";
import { OneLineFormat, PatternFormat, PrettyFormat, TreeFormat } from "./text/index.js";
import { palette } from "./text/palette.js";

/** Those that keep an event's spans apart from its fields. */
export const SPAN_FORMATTERS = ["full", "compact", "pretty", "json", "tree"] as const;

export type Formatter = (typeof SPAN_FORMATTERS)[number] | LayoutName;

export const FORMATTERS: readonly Formatter[] = [...SPAN_FORMATTERS, ...(Object.keys(LAYOUTS) as LayoutName[])];

export function createFormat(formatter: Formatter, options: FormatOptions, coloured: boolean): Format {
  if (formatter === "logfmt") return new LogfmtFormat(LAYOUTS.logfmt, options);
  if (formatter === "pino") return new PinoFormat(LAYOUTS.pino, options);
  if (formatter === "syslog") return new SyslogFormat(LAYOUTS.syslog, options);
  if (isLayoutName(formatter)) return new FlatFormat(LAYOUTS[formatter], options);
  if (formatter === "json") return withConstants(new JsonFormat(options), options.fields);
  const paint = palette(coloured);
  if (formatter === "tree") return withConstants(new TreeFormat(options, paint), options.fields);
  if (formatter === "pretty") return withConstants(new PrettyFormat(options, paint), options.fields);
  if (options.pattern !== undefined)
    return withConstants(new PatternFormat(options.pattern, options, paint), options.fields);
  return withConstants(new OneLineFormat(formatter, options, paint), options.fields);
}

/** Puts constant fields before those of each event. */
function withConstants(format: Format, constants: Entries | undefined): Format {
  if (!constants) return format;
  const { locatesEvents, locatesSpans, phases } = format;
  return {
    locatesEvents,
    locatesSpans,
    phases,
    write(line, event, spans, phase): void {
      const fields = merge(constants, avoiding(event.fields, constants.shape.keys));
      format.write(line, { ...event, fields }, spans, phase);
    },
  };
}
