import { closeSync, constants, openSync, readFileSync } from "node:fs";
import { type ErrorCode, TracingConfigError } from "../../core/error.js";
import { statDescriptor } from "../../platform/node/stats.js";
import { errorCode, reason } from "../../util/index.js";
import { issueText, type Problem, type Source } from "../errors/index.js";

const LARGEST_FILE = 1024 * 1024;

/** 0x80 to 0x9f, where it differs from Latin-1. Some releases of Node decode it as Latin-1. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** Reads a file however its editor saved it. Lines of the result end in `\n`. */
export function readSource(file: string): Source {
  const decoded = decode(readBytes(file), file);
  const text = decoded.text.replace(/^\ufeff+/, "").replace(/\r\n?/g, "\n");
  return { file, text, isGuessed: decoded.isGuess, warning: decoded.isGuess ? findWarning(text) : undefined };
}

function readBytes(file: string): Buffer {
  let fd: number | undefined;
  try {
    // Without O_NONBLOCK, opening a named pipe waits for a writer.
    fd = openSync(file, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
    const stats = statDescriptor(fd);
    if (!stats.isFile()) throw new Error("it is not a regular file");
    if (stats.size > LARGEST_FILE) throw new Error("it is over 1 MB, too large to be a configuration");
    return readFileSync(fd);
  } catch (error) {
    throw errorCode(error) === "ENOENT"
      ? fileError("NOT_FOUND", file, "there is no such file.")
      : fileError("UNREADABLE", file, `cannot read it: ${reason(error)}.`);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

export function fileError(code: ErrorCode, file: string, message: string): TracingConfigError {
  const issue = { file, line: undefined, key: "", message };
  return new TracingConfigError(code, issueText(issue), [issue]);
}

function decode(bytes: Buffer, file: string): { text: string; isGuess: boolean } {
  // With no byte-order mark, UTF-16 shows by the zero beside an ASCII character.
  const littleEndian = (bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0 && bytes[1] === 0);
  const bigEndian = (bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0;
  const isWide = (littleEndian || bigEndian) && bytes.length % 2 === 0;
  const text = isWide ? (bigEndian ? bytes.swap16() : bytes).toString("utf16le") : bytes.toString("utf8");
  if (text.includes("\0")) throw fileError("UNREADABLE", file, "it is not text in a known encoding. Save it as UTF-8.");
  if (isWide || Buffer.from(text).equals(bytes)) return { text, isGuess: false };
  if (text.startsWith("\ufeff")) {
    throw fileError("UNREADABLE", file, "it is marked as UTF-8, but has bytes that are not. Save it as UTF-8 again.");
  }
  const western = bytes.toString("latin1").replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252[byte.charCodeAt(0) - 0x80]);
  return { text: western, isGuess: true };
}

/**
 * No file says which code page it is in. Windows-1252 is taken quietly where it cannot matter, in comments, and in a
 * title that looks Western: not a long run of accents, nor what UTF-8 looks like when it is misread.
 */
function findWarning(text: string): Problem | undefined {
  const mayBeGarbled = (line: string): boolean => {
    const code = /^(?:[^"'#]|"[^"]*"?|'[^']*'?)*/.exec(line.slice(0, 1000))?.[0] ?? "";
    return (/^\s*title\s*=/.test(code) ? /[^\0-\x7f]{4}|[\xc2\xc3][^\0-\x7f]|[^\0-\x7f]\\/ : /[^\0-\x7f]/).test(code);
  };
  const line = text.split("\n").findIndex(mayBeGarbled) + 1;
  const message =
    "the file is not UTF-8, so it was read as Windows-1252, which may garble this line. Save it as UTF-8.";
  return line === 0 ? undefined : { path: [], line, message };
}
