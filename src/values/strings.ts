import * as platform from "#platform";
import type { ValuePolicy } from "../interop.js";
import { censorHead, cutText } from "./cuts.js";
import { abbreviated, LONG_MESSAGE, LongMessages } from "./errors.js";
import { BODY, HEADERS, PLAIN, URLS } from "./key-kinds.js";
import { redactedUrl } from "./policy.js";

/** The part of a snapshot that copies strings: it redacts each, and cuts it to what the limits leave. */
export class StringCopier {
  protected readonly policy: ValuePolicy;
  /** How many bytes the event's values may still take. */
  protected budget: number;
  /** Whether strings may tell of a failure, and so are searched for the secrets that one leaves in them. */
  protected searchesText: boolean;
  protected messages: LongMessages | undefined = undefined;

  constructor(policy: ValuePolicy, searchesText = false) {
    this.policy = policy;
    this.budget = policy.limits.event;
    this.searchesText = searchesText;
  }

  /** Copies a message, or another string that has no key. */
  text(given: string): string {
    return this.string(given, "", PLAIN);
  }

  /** `kind` is that of its key. */
  protected string(given: string, key: string, kind: number): string {
    const needsSearch = kind !== PLAIN || this.searchesText || mayBeHeaders(given) || mayHavePassword(given);
    const text = needsSearch ? this.searched(given, key, kind) : given;
    const { length } = text;
    const { limits, redaction } = this.policy;
    // Measuring is slow. A short string far from the limits counts a byte a character, which is nearly always right.
    if (redaction.patterns.length > 0 || !isFarFromLimits(length, this.budget, limits.string)) return this.cut(text);
    this.budget -= length;
    return text;
  }

  private searched(given: string, key: string, kind: number): string {
    const { policy } = this;
    const text = kind & HEADERS || mayBeHeaders(given) ? policy.censorHeaders(given) : given;
    if (!this.searchesText && !(kind & BODY))
      return kind & URLS || mayHavePassword(text) ? redactedUrl(text, policy) : text;
    const censored = policy.censorEmbedded(text);
    if (censored.length <= LONG_MESSAGE || (key !== "message" && key !== "stack")) return censored;
    this.messages ??= new LongMessages((message) => abbreviated(censorHead(message, LONG_MESSAGE, policy)[0]));
    return this.messages.once(censored, key === "message");
  }

  private cut(given: string): string {
    const { limits, redaction } = this.policy;
    const room = Math.max(Math.min(limits.string, this.budget), 0);
    const [text, unread] = redaction.patterns.length > 0 ? censorHead(given, room, this.policy) : [given, 0];
    const isShort = unread === 0 && isFarFromLimits(text.length, this.budget, limits.string);
    const size = isShort ? text.length : platform.utf8Size(text);
    this.budget -= Math.min(size, room);
    return size <= room && unread === 0 ? text : cutText(text, size + unread, room);
  }
}

function isFarFromLimits(length: number, budget: number, longest: number): boolean {
  return length < 4096 && length * 3 <= budget && length * 3 <= longest;
}

// Every string meets these two. A search for one character is the quicker, and nearly always settles it.

function mayBeHeaders(text: string): boolean {
  return text.length > 8 && text.indexOf("\r") >= 0 && text.includes("\r\n");
}

function mayHavePassword(text: string): boolean {
  return text.length > 8 && text.indexOf("@") >= 0 && text.includes("://");
}
