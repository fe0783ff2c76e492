import { LEVEL_NAMES, OFF } from "../core/levels.js";
import { nearest } from "../util/suggest.js";
import { type Directive, isStatic } from "./directive.js";

/** Says how to fix a valid directive that is most likely a typo, and would let far less through than was meant. */
export function typoIn({ text, target }: Directive): string | undefined {
  const read = `"${text}" is read as a target`;
  const level = text === target && target.length > 3 ? nearest(target, LEVEL_NAMES) : undefined;
  if (level) return `${read}, since it is not a level. Did you mean "${level}"? If not, write ${target}=trace.`;
  const colon = text === target && /^(.*[^:]):(error|warn|info|debug|trace|off)$/i.exec(target);
  return colon ? `${read}. Did you mean "${colon[1]}=${colon[2]}"?` : undefined;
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
