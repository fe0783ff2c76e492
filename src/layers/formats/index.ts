// Formats turn an event into the bytes of a line. This file is the table of the `formatter` key.
import type { Format, FormatOptions } from "./format.js";
import { JsonFormat } from "./json/index.js";
import { TextFormat } from "./text/index.js";
import { palette } from "./text/palette.js";
import { TreeFormat } from "./text/tree.js";

export const FORMATTERS = ["full", "compact", "pretty", "json", "tree"] as const;

export type Formatter = (typeof FORMATTERS)[number];

export function createFormat(formatter: Formatter, options: FormatOptions, coloured: boolean): Format {
  if (formatter === "json") return new JsonFormat(options);
  const paint = palette(coloured);
  return formatter === "tree" ? new TreeFormat(options, paint) : new TextFormat(formatter, options, paint);
}
