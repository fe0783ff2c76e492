// `[redact]`, compiled. keys.ts says which keys are secret, urls.ts and text.ts find their values inside text, and
// patterns.ts runs the user's regexes. Only a pipeline needs this folder: a logger gets its policy from there.

import type { Limits, Redaction, ValuePolicy } from "../../interop.js";
import { detached } from "../../util/index.js";
import { KeyMatcher, splitMinLength } from "./keys.js";
import { patternCensor } from "./patterns.js";
import { endingsOf, type Secrets } from "./search.js";
import { censorHeaderLines, censorHeld, censorLink, censorText } from "./text.js";

/** Names in text come again and again, and may be anything. */
const MAX_REMEMBERED = 1000;

export class RedactingPolicy implements ValuePolicy, Secrets {
  readonly limits: Limits;
  readonly redaction: Redaction;
  readonly censor: string;
  readonly endings: Secrets["endings"];
  readonly secretKeys: KeyMatcher;
  readonly censorPatterns: (text: string) => string;

  private readonly remembered = new Map<string, number>();

  constructor(limits: Limits, redaction: Redaction) {
    this.limits = limits;
    this.redaction = redaction;
    this.censor = redaction.censor;
    this.endings = endingsOf(redaction.keys.map((key) => splitMinLength(key)[0]));
    this.secretKeys = new KeyMatcher(redaction);
    this.censorPatterns = patternCensor(redaction);
  }

  isSecret(key: string): boolean {
    return this.minLengthOf(key) < Number.POSITIVE_INFINITY;
  }

  minLengthOf(name: string): number {
    let minLength = this.remembered.get(name);
    if (minLength === undefined) {
      minLength = this.secretKeys.minLength([name]);
      if (this.remembered.size >= MAX_REMEMBERED) this.remembered.clear();
      if (name.length <= 128) this.remembered.set(detached(name), minLength);
    }
    return minLength;
  }

  censorUrl(text: string): string {
    return this.redaction.keys.length === 0 ? text : censorLink(text, this);
  }

  censorEmbedded(text: string, author?: object): string {
    if (this.redaction.keys.length === 0) return text;
    const censored = censorText(text, this);
    return author ? censorHeld(censored, author, this) : censored;
  }

  censorHeaders(text: string): string {
    return censorHeaderLines(text, this);
  }
}
