// `[redact]`, compiled: keys.ts says which keys are secret, text.ts finds secrets in text of a known form, and patterns.ts
// runs the user's regexes. Only a pipeline needs this folder, and a logger gets its policy from there.

import type { Limits, Redaction, SecretKeys, ValuePolicy } from "../../interop.js";
import { detached } from "../../util/index.js";
import { KeyMatcher } from "./keys.js";
import { patternCensor } from "./patterns.js";
import { censorHeaderLines, censorHeld, censorProperties, censorUrl, endingsOf, type Secrets } from "./text.js";

export const DEFAULT_REDACTION: Redaction = {
  keys: [
    "authorization",
    "proxy-authorization",
    "cookie",
    "set-cookie",
    "password",
    "*password",
    "passwd",
    "*api_key",
    "*access_token",
    "*refresh_token",
    "id_token",
    "*auth_token",
    "*client_secret",
    "*private_key",
    "*secret_access_key",
    "x-amz-security-token",
  ],
  patterns: [],
  censor: "[redacted]",
};

/** Names in text come again and again, and may be anything. */
const MAX_REMEMBERED = 1000;

export class RedactingPolicy implements ValuePolicy, Secrets {
  readonly limits: Limits;
  readonly redaction: Redaction;
  readonly censor: string;
  readonly endings: Secrets["endings"];
  readonly secretKeys: SecretKeys;
  readonly censorPatterns: (text: string) => string;
  private readonly remembered = new Map<string, boolean>();

  constructor(limits: Limits, redaction: Redaction) {
    this.limits = limits;
    this.redaction = redaction;
    this.censor = redaction.censor;
    this.endings = endingsOf(redaction.keys);
    this.secretKeys = new KeyMatcher(redaction.keys);
    this.censorPatterns = patternCensor(redaction);
  }

  isSecret(key: string): boolean {
    let isSecret = this.remembered.get(key);
    if (isSecret === undefined) {
      isSecret = this.secretKeys.match([key]) !== undefined;
      if (this.remembered.size >= MAX_REMEMBERED) this.remembered.clear();
      if (key.length <= 128) this.remembered.set(detached(key), isSecret);
    }
    return isSecret;
  }

  censorUrl(text: string): string {
    return this.redaction.keys.length === 0 ? text : censorUrl(text, this);
  }

  censorEmbedded(text: string, author?: object): string {
    if (this.redaction.keys.length === 0) return text;
    const censored = censorUrl(censorProperties(text, this), this);
    return author ? censorHeld(censored, author, this) : censored;
  }

  censorHeaders(text: string): string {
    return censorHeaderLines(text, this);
  }
}
