import { LEVEL_NAMES, OFF } from "../core/levels.js";
import type { Value } from "../interop.js";
import { nearest } from "../util/suggest.js";
import type { FieldTest } from "./directive.js";
import { type Directive, isStatic } from "./directive.js";

const SEPARATORS = /[:./_-]+/;

/** Says how to fix a valid directive that is most likely a typo, and would let far less through than was meant. */
export function typoIn({ text, target }: Directive): string | undefined {
  const read = `"${text}" is read as a target`;
  const level = text === target && target.length > 3 ? nearest(target, LEVEL_NAMES) : undefined;
  if (level) return `${read}, since it is not a level. Did you mean "${level}"? If not, write ${target}=trace.`;
  const colon = text === target && /^(.*[^:]):(error|warn|info|debug|trace|off)$/i.exec(target);
  return colon ? `${read}. Did you mean "${colon[1]}=${colon[2]}"?` : undefined;
}

/** Says what to write if the directive would apply to this target, but for its separators or its case. */
export function nearMiss({ text, target: written }: Directive, target: string): string | undefined {
  const words = written.toLowerCase().split(SEPARATORS);
  const parts = target.split(new RegExp(`(${SEPARATORS.source})`)).slice(0, words.length * 2 - 1);
  // A directive that ends in a separator has an empty last word.
  if (words.at(-1) === "") parts[parts.length - 1] = "";
  const meant = parts.join("");
  if (target.startsWith(written) || meant.toLowerCase().split(SEPARATORS).join() !== words.join()) return undefined;
  return `"${text}" does not apply to the target "${meant}", which is spelt differently. Write ${text.replace(written, () => meant)}.`;
}

/** Says what to write if a field of the directive would match this value, but for its quotes. */
export function quotingSlip(
  { text }: Directive,
  { name, value: written }: FieldTest,
  value: Value,
): string | undefined {
  if (typeof value === "object") return undefined;
  const [kind, meant] =
    typeof value === "string" ? ["text", JSON.stringify(value)] : [`a ${typeof value}`, String(value)];
  if (written !== (typeof value === "string" ? value : `"${value}"`)) return undefined;
  return `"${text}" does not match a span whose ${name} is ${kind}. Write {${name}=${meant}}.`;
}

/** Says what `typoIn` does, or why the directive has no effect. */
export function warningAbout(directive: Directive): string | undefined {
  const { text, target } = directive;
  if (text === target && /^-./.test(target)) {
    return `"${text}" is read as a target that starts with "-". To leave one out, write ${target.slice(1)}=off.`;
  }
  if (isStatic(directive) || directive.level !== OFF) return typoIn(directive);
  return `"${directive.text}" silences nothing: a directive about spans can only let more through. Turn a target off instead.`;
}
