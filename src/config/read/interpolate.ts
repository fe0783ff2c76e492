import * as platform from "#platform";
import { TracingConfigError } from "../../core/error.js";
import { suggest } from "../../util/suggest.js";
import type { App } from "../app.js";

const DEEPEST = 25;
const LONGEST = 64 * 1024;
const LONGEST_IN_ALL = 4 * 1024 * 1024;

const KNOWN = ["process:pid", "process:hostname", "app:name", "app:version", "app:log_dir"];

interface Expansion {
  text: string;
  /** How many levels of variables it took. */
  height: number;
}

/** Resolves the placeholders in one configuration's strings. Each variable is worked out once, so none can multiply. */
export class Interpolator {
  private readonly app: App;
  private readonly variables = new Map<string, Expansion>();
  private total = 0;

  constructor(app: App) {
    this.app = app;
  }

  /**
   * Throws a TracingConfigError. `${sl:KEY}` and `${meta:KEY}` stay, for the sifting layer. Any other unknown
   * placeholder is an error, or with `lenient` stays too.
   */
  resolve(text: string, lenient = false): string {
    if (!text.includes("${")) return text;
    const result = this.expand(text, [], 0, lenient).text;
    this.total += result.length;
    if (this.total > LONGEST_IN_ALL) fail("the placeholders of the whole configuration add up to more than 4 MB.");
    return result;
  }

  /** `chain` names the variables whose values led here. */
  private expand(text: string, chain: string[], depth: number, lenient: boolean): Expansion {
    const result = { text: "", height: 0 };
    let at = 0;
    for (let start = text.indexOf("${"); start >= 0; start = text.indexOf("${", at)) {
      const literal = start > at && text[start - 1] === "$";
      const end = literal ? start + 1 : closingBrace(text, start);
      if (end < 0 && lenient) break;
      if (end < 0) fail('a "${" is not closed. For a literal one, write "$${".');
      const part = literal
        ? { text: "{", height: 0 }
        : this.placeholder(text.slice(start + 2, end), chain, depth, lenient);
      result.text += text.slice(at, start) + part.text;
      result.height = Math.max(result.height, part.height);
      at = end + 1;
      if (result.text.length > LONGEST) break;
    }
    result.text += text.slice(at);
    if (result.text.length > LONGEST)
      fail(`it grows past 64 KB${chain.length > 0 ? ` in the variable ${chain.at(-1)}` : ""}.`);
    return result;
  }

  private placeholder(body: string, chain: string[], depth: number, lenient: boolean): Expansion {
    if (body.startsWith("env:")) return this.variable(body.slice(4), chain, depth, lenient);
    if (body === "process:pid") return { text: String(platform.pid()), height: 0 };
    if (body === "process:hostname") return { text: platform.hostname(), height: 0 };
    if (body === "app:name") return { text: this.app.name, height: 0 };
    if (body === "app:version" && this.app.version !== undefined) return { text: this.app.version, height: 0 };
    if (body === "app:log_dir" && this.app.logDirectory) return { text: this.app.logDirectory(), height: 0 };
    if (lenient || /^(?:sl|meta):/.test(body)) return { text: `\${${body}}`, height: 0 };
    if (body === "app:version") fail('no package.json gives a "version". Add one, or write ${env:VERSION:-unknown}.');
    if (/^\w+(?::-|$)/.test(body)) return this.variable(body, chain, depth, lenient);
    const fix = suggest(body, [`env:${body.split(":")[1] ?? "KEY"}`, ...KNOWN]);
    return fail(`\${${body.slice(0, 80)}} is not a placeholder. ${fix} For a literal "\${", write "$\${".`);
  }

  private variable(body: string, chain: string[], depth: number, lenient: boolean): Expansion {
    const split = body.indexOf(":-");
    const name = split < 0 ? body : body.slice(0, split);
    if (chain.includes(name)) fail(`the variables form a loop: ${[...chain, name].join(" → ")}.`);
    const value = platform.env(name);
    const known = this.variables.get(name);
    if (depth + (known?.height ?? 1) > DEEPEST)
      fail(`placeholders nest more than ${DEEPEST} deep, at the variable ${name}.`);
    if (!value && split >= 0) return raise(this.expand(body.slice(split + 2), chain, depth + 1, lenient));
    if (value === undefined) {
      fail(`the environment variable ${name} is not set. Set it, or give a fallback: \${env:${name}:-fallback}.`);
    }
    // A variable's value was not written for us, and may hold another program's placeholders.
    const expansion = known ?? raise(this.expand(value, [...chain, name], depth + 1, true));
    this.variables.set(name, expansion);
    return expansion;
  }
}

function raise({ text, height }: Expansion): Expansion {
  return { text, height: height + 1 };
}

/**
 * A fallback may hold placeholders of its own, and other braces, as a pattern has. If those do not pair up, they are
 * plain text. Gives -1 if there is no end.
 */
function closingBrace(text: string, start: number, pairsAll = true): number {
  let open = 0;
  for (let i = start; i < text.length; i++) {
    if (text[i] === "{" && (pairsAll || text[i - 1] === "$")) open++;
    else if (text[i] === "}" && --open === 0) return i;
  }
  return pairsAll ? closingBrace(text, start, false) : -1;
}

function fail(message: string): never {
  throw new TracingConfigError("INVALID", message);
}
