// From problems to messages that name the file, the line and the key, and say how to fix it. locate.ts finds the lines.

import { type ConfigIssue, type ErrorCode, TracingConfigError } from "../../core/error.js";
import { escapeControls } from "../../util/escape.js";
import { type KeyPath, locateKeys } from "./locate.js";

/** Something wrong, and how to fix it. It is placed by `path`, unless it knows its `line`. */
export interface Problem {
  path: KeyPath;
  message: string;
  line?: number;
  /** Lines of TOML that the message leads up to. */
  lines?: string[];
}

/** A file, decoded. */
export interface Source {
  file: string;
  text: string;
  /** Whether its encoding had to be guessed. */
  isGuessed?: boolean;
  /** A warning, if a wrong guess would matter. */
  warning?: Problem;
}

const MAX_SHOWN = 50;
const LONGEST_LINE = 200;

/** A path as TOML writes it. */
export function keyText(path: KeyPath): string {
  const part = (key: string | number, i: number): string =>
    typeof key === "number" ? `[${key}]` : (i > 0 ? "." : "") + (/^[\w-]+$/.test(key) ? key : JSON.stringify(key));
  return path.map(part).join("");
}

/** In the order of the file. `source` is absent for a configuration that was given as an object. */
export function toIssues(problems: readonly Problem[], source: Source | undefined): ConfigIssue[] {
  const lineOf = source && problems.length > 0 ? locateKeys(source.text) : undefined;
  return problems
    .map(({ path, message, line, lines = [] }) => ({
      file: source?.file,
      line: line ?? lineOf?.(path),
      key: keyText(path),
      message: [message, ...lines].map(escapeControls).join("\n"),
    }))
    .sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
}

/** `file:line: key: message` on one line, and then any lines to write, indented. */
export function issueText({ file, line, key, message }: ConfigIssue): string {
  const place = file === undefined ? "" : `${file}:${line === undefined ? "" : `${line}:`} `;
  const [first, ...lines] = message.split("\n");
  return [`${place}${key && `${key}: `}${first}`, ...lines].map(escapeControls).join("\n    ");
}

/**
 * The indexes of the lines that may hold headers, a module's options or a URL's password, even under a misspelt key.
 */
export function secretLines(lines: readonly string[]): Set<number> {
  const secret = new Set<number>();
  let inTable = false;
  let braces = 0;
  for (const [i, line] of lines.entries()) {
    const names = /(?:head[ers]{2,4}|\bopt[ions]{1,4})["']?\s*[=.:\]{]/i.test(line);
    const startsTable = /^\s*\[/.test(line);
    if (startsTable) [inTable, braces] = [names, 0];
    else if (names || inTable || braces > 0 || /authorization|:[^/\s]*@/i.test(line)) secret.add(i);
    if (names || braces > 0) braces = Math.max(braces + line.split("{").length - line.split("}").length, 0);
  }
  return secret;
}

/** Each issue, and below it the lines to write, or else its line of the file. */
export function listIssues(issues: readonly ConfigIssue[], source: Source | undefined): string {
  const lines = source?.text.split("\n") ?? [];
  const secret = secretLines(lines);
  const shown = issues.slice(0, MAX_SHOWN).map((issue) => {
    const index = (issue.line ?? 0) - 1;
    const text = secret.has(index) ? "(not shown: it may hold a secret)" : lines[index]?.trim();
    const excerpt = text && escapeControls(text.replaceAll("\t", " ").slice(0, LONGEST_LINE));
    const [first, ...toWrite] = issueText(issue).split("\n");
    return [
      first,
      ...(excerpt && toWrite.length === 0 ? [`  ${String(issue.line).padStart(4)} | ${excerpt}`] : toWrite),
    ].join("\n");
  });
  if (issues.length > MAX_SHOWN) shown.push(`… and ${issues.length - MAX_SHOWN} more`);
  return shown.join("\n");
}

export function configError(
  code: ErrorCode,
  problems: readonly Problem[],
  source: Source | undefined,
): TracingConfigError {
  const issues = toIssues(problems, source);
  const heading = `${issues.length === 1 ? "1 problem" : `${issues.length} problems`} in the tracing configuration:`;
  return new TracingConfigError(code, `${heading}\n${listIssues(issues, source)}`, issues);
}
