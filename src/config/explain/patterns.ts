// The layouts of log4j, logback, Python and winston, and strftime's dates, in our own terms.

import { FIELD_PREFIX, PATTERN_NAMES } from "../../formats/text/pattern-syntax.js";
import { compileTimeFormat } from "../../formats/time-format.js";
import { quietly } from "../../util/index.js";
import type { Problem } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import type { Mend } from "../schema/values.js";
import { lineFor } from "./hints.js";

/** Our names, each with those of the others. */
const NAMES: Record<string, string> = {
  time: "d date asctime created timestamp",
  level: "p le level levelname levelno",
  target: "c lo logger name C class module label category",
  message: "m msg message",
  fields: "kvp X mdc MDC K meta metadata rest",
  spans: "x NDC",
  thread: "t thread tn threadName T tid",
  file: "F file filename pathname f",
  line: "L line lineno",
  pid: "pid process processId z",
  hostname: "h hostname",
};
/** A line ends by itself, and is followed by its stacks. */
const IMPLIED = /^(?:n|ex|exception|throwable|xEx|xThrowable|rEx|wEx|stack|msecs|exc_info|exc_text)$/;

const ourName = (name: string): string | undefined =>
  Object.keys(NAMES).find((it) => NAMES[it].split(" ").includes(name));

/** A slot of log4j's, one of Python's, or one in braces, as Python's other style and a template literal have them. */
const SLOT =
  /%%|%\((?<python>\w+)\)(?<pad>-?\d*)[\d.]*[a-z]|%(?<width>-?\d*)(?:\.-?\d+)?(?<java>[a-zA-Z]+)(?<options>(?:\{[^{}]*\})*)|\$?\{(?:info\.)?(?<braced>[\w.]+)(?:\(\))?(?<format>:[<>]?\d+)?[^{}]*\}|[{}]/g;
/** logback's and log4j's colours wrap other slots. */
const COLOUR =
  /%(?:highlight|style|clr|(?:bold)?(?:red|green|yellow|blue|magenta|cyan|white|gr[ae]y|black))(?:\(([^()]*)\)|\{((?:[^{}]|\{[^{}]*\})*)\})(?:\{[^{}]*\})?|%[[\]]/gi;

export function translatePattern(given: string): Mend & { timeFormat: string | undefined } {
  const lost: string[] = [];
  let timeFormat: string | undefined;
  const slotFor = (whole: string, ...rest: unknown[]): string => {
    const {
      python,
      pad,
      width,
      java,
      options = "",
      braced,
      format,
    } = rest.at(-1) as Record<string, string | undefined>;
    const name = python ?? java ?? braced;
    if (name === undefined) return whole === "%%" ? "%" : whole + whole;
    const option = /^\{([^}]*)\}/.exec(options)?.[1];
    let ours =
      braced && (PATTERN_NAMES.some((it) => it === braced) || braced.startsWith(FIELD_PREFIX))
        ? braced
        : ourName(name.replace(/\.to\w+Case$/, ""));
    if (ours === "time" && option) timeFormat = translateTimeFormat(option.replace(/,\s*[A-Z]{3}$/, ""))?.instead;
    if (ours === "fields" && option) ours = FIELD_PREFIX + option.split(":-")[0];
    if (!ours && !IMPLIED.test(name)) {
      if (java || /^(?:funcName|relativeCreated|processName)$/.test(name)) lost.push(whole);
      else ours = FIELD_PREFIX + name;
    }
    const digits = pad || width || "";
    return ours
      ? `{${ours}${format ?? (digits && `:${digits.startsWith("-") ? digits.slice(1) : `>${digits}`}`)}}`
      : "";
  };
  let pattern = given
    .replace(COLOUR, (_, inParentheses, inBraces) => inParentheses ?? inBraces ?? "")
    .replace(/[.,]%\(msecs\)\w+/, "");
  pattern = pattern.replace(SLOT, slotFor).trimEnd();
  // Other loggers put a call's values in its message, and here they would be lost.
  if (!pattern.includes("{fields") && pattern.includes("{message")) pattern += " {fields}";
  const notes = [
    lost.length > 0 && `There is nothing like ${lost.join(" or ")}.`,
    timeFormat && timeFormat !== "iso" && `For its date, give the layer time_format = ${JSON.stringify(timeFormat)}.`,
  ];
  return { instead: pattern, note: notes.filter(Boolean).join(" ") || undefined, timeFormat };
}

/**
 * The problem with a pattern whose placeholder did not resolve, if that is because it is written as a template literal.
 */
export function fromTemplate(text: string, path: KeyPath): Problem | undefined {
  if (!/\$\{(?:info\.)?(?:message|level|timestamp)\b/.test(text)) return undefined;
  const line = lineFor(String(path.at(-1)), translatePattern(text).instead);
  return { path, message: `a pattern has names in braces with no $, which is for variables. Write ${line}.` };
}

const STRFTIME: Record<string, string> = {
  Y: "YYYY",
  y: "YY",
  m: "MM",
  B: "MMMM",
  b: "MMM",
  h: "MMM",
  d: "DD",
  e: "D",
  A: "dddd",
  a: "ddd",
  H: "HH",
  I: "hh",
  M: "mm",
  S: "ss",
  p: "A",
  f: "SSS",
  L: "SSS",
  N: "SSS",
  z: "ZZ",
  Z: "Z",
  F: "YYYY-MM-DD",
  T: "HH:mm:ss",
  X: "HH:mm:ss",
  R: "HH:mm",
  D: "MM/DD/YY",
  c: "ddd MMM D HH:mm:ss YYYY",
  "%": "%",
};
/** The names that log4j and others have for whole formats. */
const NAMED: [RegExp, string][] = [
  [/^(?:iso|rfc.?3339)/i, "iso"],
  [/^(?:%s|(?:unix|epoch)\w*)$/i, "epoch_ms"],
  [/^absolute$/i, "HH:mm:ss,SSS"],
  [/^date$/i, "DD MMM YYYY HH:mm:ss,SSS"],
  [/^default$/i, "YYYY-MM-DD HH:mm:ss,SSS"],
];

export function translateTimeFormat(given: string): Mend | undefined {
  const named = NAMED.find(([names]) => names.test(given))?.[1];
  if (named) return { instead: named };
  const instead = given.replace(/%[-_0:]?\d?(.)|[a-zA-Z]+/g, (whole, letter?: string) => {
    if (letter !== undefined) return STRFTIME[letter] ?? "";
    return !given.includes("%") || whole === "T" ? whole : `[${whole}]`;
  });
  return quietly(() => compileTimeFormat(instead, false)) && { instead };
}
