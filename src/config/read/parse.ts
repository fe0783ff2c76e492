import { parse, TomlError } from "smol-toml";
import { reason } from "../../util/index.js";
import { configError, type Problem, type Source, secretLines } from "../errors/index.js";

const MAX_SYNTAX_ERRORS = 20;
/** Each error costs another pass over the file. */
const LARGEST_RETRIED = 100_000;

export const BACKSLASH_FIX = "In double quotes a backslash starts an escape: use 'single quotes', or write \\\\ or /.";

/** The typos that people make most, by what the line looks like. The first that fits gives the fix. */
const FIXES: [RegExp, (match: RegExpExecArray) => string][] = [
  [/^[^#]*[\u2018-\u201f\xab\xbb]/, () => 'It has curly quotes: replace them with straight ones (").'],
  [
    /^[^#]*?([\u00a0\u2000-\u200f\u202f\u2060\u3000\ufeff])/,
    ([, space]) =>
      `It has an invisible or non-breaking space (U+${space.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}): ` +
      "delete it, or type a plain space.",
  ],
  [
    /=\s*(true|false)\s*(?:$|[#,}])/i,
    ([, word]) => (/[A-Z]/.test(word) ? `Write ${word.toLowerCase()} in lower case.` : ""),
  ],
  [/"[^"]*\\/, () => BACKSLASH_FIX],
  [/^(?:\/\/|;)/, () => "A comment starts with #."],
  [/^```/, () => "It is a Markdown fence: delete it."],
  [/^([\w.-]+)\s*:/, ([, key]) => `TOML has = after a key, not a colon: ${key} = ….`],
  [/^[\w.-]+\s*=\s*(?:#|$)/, () => "The key has no value: give it one, or delete the line."],
  [/^[\w.-]+\s*=\s*(yes|no|on)\s*(?:#|$)/i, ([, word]) => `Write ${/no/i.test(word) ? "false" : "true"}.`],
  [/^mode\s*=\s*0([0-7]{3})\b/, ([, digits]) => `Write an octal number as 0o${digits}.`],
  [/^[\w.-]+\s*=\s*([^\s"'[{#][^"'#]*)(?:#|$)/, ([, value]) => `A string needs quotes: "${value.trim()}".`],
  [/^[^"'#]*(?:"[^"]*"[^"'#]*)*"[^"]*$/, () => 'A quote is not closed: add the missing ".'],
  [/^\[[^\]]*$/, () => "The table's name is not closed: add the missing ]."],
  [/^["']/, () => "Items of a list are set apart by commas: is one missing on the line before?"],
];

/** Throws a SYNTAX error that lists the first bad line, and each later one that is wrong by itself. */
export function parseToml(source: Source): Record<string, unknown> {
  const lines = source.text.split("\n");
  const problems: Problem[] = [];
  for (let text = source.text; ; text = lines.join("\n")) {
    try {
      const document = parse(text, { maxDepth: 64 });
      if (problems.length === 0) return document;
      break;
    } catch (error) {
      const line = error instanceof TomlError ? error.line : 1;
      const written = (lines[line - 1] ?? "").trim().slice(0, 500);
      const secret = secretLines(lines);
      const what = reason(error).split("\n")[0].replace("Invalid TOML document: ", "");
      // What looks like a curly quote or a backslash may be half of a character in another code page.
      const isGarbled =
        source.isGuessed && /[^\0-\x7f]/.test(written) && !/=\s*[\u2018-\u201f][ -~]*[\u2018-\u201f]/.test(written);
      const slip = /redefine/.test(what) ? "It is set twice: keep one." : fixFor(written, secret.has(line - 1));
      const fix = isGarbled ? "The file is not UTF-8, which may have garbled this line. Save it as UTF-8." : slip;
      // Once a line is left out, an error that has no known cause may be only a result of that.
      if (problems.length > 0 && (!fix || /redefine/.test(what) || !/^[\w.-]+\s*=/.test(written))) break;
      problems.push({ path: [], line, message: `not valid TOML: ${what}. ${fix}`.trim() });
      if (!written || problems.length === MAX_SYNTAX_ERRORS || text.length > LARGEST_RETRIED) break;
      lines[line - 1] = "";
    }
  }
  throw configError("SYNTAX", source.warning ? [...problems, source.warning] : problems, source);
}

function fixFor(line: string, isSecret: boolean): string {
  for (const [pattern, fix] of FIXES) {
    const match = pattern.exec(line);
    if (match) return isSecret ? fix(match).replace(/quotes: ".*/, "quotes.") : fix(match);
  }
  return "";
}
