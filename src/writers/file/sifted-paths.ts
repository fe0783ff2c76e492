import { join, sep } from "node:path";
import { lazyRegExp } from "../../util/lazy-regexp.js";
import { SIFT_PLACEHOLDER } from "./keys.js";
import type { Place } from "./names.js";

const LONGEST_VALUE = 64;
const SAFE_CHARACTERS = "\\p{L}\\p{M}\\p{N}_@+=,\\-";
const SAFE = lazyRegExp(`[${SAFE_CHARACTERS}]`, "u");
const DEVICE_NAME = /^(?:con|prn|aux|nul|(?:com|lpt)[0-9\xb9\xb2\xb3])(?:\.|$)/i;

/**
 * Gives a function from the values of `keys` to the key of their file, which `placeOf` reads. Whatever the values
 * are, the file is inside the directory, and different values get different files.
 */
export function keyMaker(template: Place, keys: readonly string[]): (values: string[]) => string {
  const parts = [template.directory, template.name, template.extension];
  const whole = `${template.directory}${sep}${template.name}.${template.extension}`;
  // With "${sl:a}-${sl:b}", a "-" in the first value would make ("x-y", "z") and ("x", "y-z") one file.
  const borders = new Map<string, string>();
  for (const [, key, border] of whole.matchAll(/\$\{sl:([^}]+)\}(?=([^$/\\])[^/\\]*?\$\{sl:)/g)) {
    borders.set(key, (borders.get(key) ?? "") + border);
  }
  let last: string[] | undefined;
  let lastKey = "";
  return (values) => {
    if (last?.every((value, i) => value === values[i])) return lastKey;
    const fill = (_: string, key: string): string => safeName(values[keys.indexOf(key)], borders.get(key) ?? "");
    last = values;
    lastKey = JSON.stringify(parts.map((part) => part.replace(SIFT_PLACEHOLDER, fill)));
    return lastKey;
  };
}

export function placeOf(template: Place, key: string): Place {
  const [directory, name, extension] = JSON.parse(key) as string[];
  return { ...template, directory, name, extension };
}

export function keyOf({ directory, name, extension }: Place): string {
  return JSON.stringify([directory, name, extension]);
}

/** The source of a regex, for the flag `u`, that matches what any values could make of a part of a path. */
export function patternOf(template: string): string {
  const literal = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  // The split leaves the placeholders' keys at the odd places.
  const parts = template.split(SIFT_PLACEHOLDER);
  return parts.map((part, i) => (i % 2 === 0 ? literal(part) : `[${SAFE_CHARACTERS}%~. ]+`)).join("");
}

/** The part of the directory that is the same for every value. */
export function fixedDirectory({ directory }: Place): string {
  const at = directory.search(SIFT_PLACEHOLDER);
  return at < 0 ? directory : join(directory.slice(0, directory.lastIndexOf(sep, at) + 1));
}

/** Percent-encodes what is not safe in a name on every platform. Since "%" is encoded too, no two results are equal. */
function safeName(value: string, alsoUnsafe: string): string {
  if (value === "") return "%empty";
  const head = [...value.slice(0, LONGEST_VALUE + 1)];
  let name = "";
  for (const [i, character] of head.entries()) {
    const atEdge = i === 0 || i === head.length - 1;
    const safe = SAFE().test(character) || (!atEdge && (character === "." || character === " "));
    const next =
      safe && !alsoUnsafe.includes(character) && !(i === 0 && DEVICE_NAME.test(value)) ? character : encode(character);
    if (Buffer.byteLength(name + next) > LONGEST_VALUE) return `${name}%~${digest(value)}`;
    name += next;
  }
  return name;
}

function encode(character: string): string {
  const code = (character.codePointAt(0) as number).toString(16).toUpperCase();
  return code.length <= 2 ? `%${code.padStart(2, "0")}` : `%u${code.padStart(6, "0")}`;
}

function digest(value: string): string {
  return process
    .getBuiltinModule("node:crypto")
    .createHash("sha256")
    .update(value, "utf16le")
    .digest("hex")
    .slice(0, 16);
}
