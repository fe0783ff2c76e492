import type { Limits, Redaction, ValueRules } from "../interop.js";

export const DEFAULT_REDACTION: Redaction = {
  keys: ["authorization", "proxy-authorization", "cookie", "set-cookie", "password"],
  patterns: [],
  censor: "[redacted]",
};

export const DEFAULT_LIMITS: Limits = { depth: 10, items: 1000, string: 256 * 1024, event: 1024 * 1024 };

/** `[limits]` and `[redact]`, compiled. */
export class Rules implements ValueRules {
  readonly limits: Limits;
  readonly redaction: Redaction;
  private readonly secrets: Set<string>;
  private readonly headerLines: RegExp | undefined;
  private readonly embedded: RegExp | undefined;

  constructor(limits: Limits, redaction: Redaction) {
    this.limits = limits;
    this.redaction = redaction;
    this.secrets = new Set(redaction.keys.map((key) => key.toLowerCase()));
    const names = [...this.secrets].map((key) => key.replace(/[^\w-]/g, "\\$&"));
    if (names.length === 0) return;
    const name = `(?:${names.join("|")})`;
    this.headerLines = new RegExp(`^(${name}:[ \\t]*).*`, "gim");
    const forms = [`("${name}": ?")(?:[^"\\\\]|\\\\.){1,4096}`, `((?:^|[?&])${name}=)[^&\\s]+`];
    if (this.secrets.has("password")) forms.push("(://[^\\s/:@]{0,256}:)[^\\s/]{1,256}(?=@)");
    this.embedded = new RegExp(forms.join("|"), "gi");
  }

  isSecret(key: string): boolean {
    return this.secrets.has(key.toLowerCase());
  }

  censorPatterns(text: string): string {
    const { patterns, censor } = this.redaction;
    let result = text;
    for (const pattern of patterns) result = result.replace(pattern, (match) => match && censor);
    return result;
  }

  censorEmbedded(text: string): string {
    if (!this.embedded) return text;
    return text.replace(
      this.embedded,
      (_, json?: string, form?: string, url?: string) => (json ?? form ?? url) + this.redaction.censor,
    );
  }

  censorHeaders(text: string): string {
    if (!this.headerLines) return text;
    return text.replace(this.headerLines, (_line, name: string) => name + this.redaction.censor);
  }
}

/** Nothing is redacted until the configuration says what is secret. */
export const UNCONFIGURED = new Rules(DEFAULT_LIMITS, { keys: [], patterns: [], censor: "" });
