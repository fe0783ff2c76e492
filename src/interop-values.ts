// Logged values, and the policy that they were copied under. The rules at the top of interop.ts hold for these too.

/** A value as it was at the log call: redacted, within the limits, free of cycles, and never changed afterwards. */
export type Value = string | number | boolean | bigint | null | Value[] | Entries;

/** An object's properties, in order, each key once. */
export interface Entries {
  readonly shape: Shape;
  readonly values: Value[];
  /** Whether it was an Error, which text layers print with its stack. */
  readonly isError: boolean;
  /** Its first fields, if those come unchanged from a child logger or a span, and so will come again. */
  readonly prefix?: Entries | undefined;
  /** Where a format keeps the bytes of fields that come again. */
  written?: Owned | undefined;
}

/** A list of keys. */
export interface Shape {
  readonly keys: readonly string[];
  /** Whether other objects with these keys get the same shape, so that it is worth caching on. */
  readonly shared: boolean;
  /** Whether it is known to have no key twice. */
  readonly isDistinct?: boolean;
  /** Where a format keeps its plan for these keys. */
  plan?: Owned | undefined;
  /** These keys and one more. */
  with(key: string): Shape;
}

/** Only its owner may look further into it, and anyone may replace it. */
export interface Owned {
  readonly owner: object;
}

/** `[limits]` and `[redact]`, as the pipeline has compiled them. Each copy applies them to its own log calls. */
export interface ValuePolicy {
  readonly limits: Limits;
  readonly redaction: Redaction;
  isSecret(key: string): boolean;
  censorPatterns(text: string): string;
  /**
   * Censors secrets where a failed request leaves them in text: a JSON or form body, a query, a URL's password. With
   * `author`, an object that made the text of itself, also the secrets that it holds.
   */
  censorEmbedded(text: string, author?: object): string;
  /** Censors the secret lines of raw HTTP header text. */
  censorHeaders(text: string): string;
  /** Release 0.1 has neither of these two. */
  censorUrl?(text: string): string;
  readonly secretKeys?: SecretKeys;
}

export interface SecretKeys {
  /** Whether any is a path, so that a key alone does not settle the matter. */
  readonly hasPaths: boolean;
  /** How the last key of the trail matches: by a name with `*`, which leaves booleans alone, or by one without. */
  match(trail: Trail): "wildcard" | "exact" | undefined;
  /** Whether a value under this key is secret in some place or other. */
  mayMatch(key: string): boolean;
  /** How long a string there must be to be secret: 0 if any value is. Releases before 0.3 lack it. */
  minLength?(trail: Trail): number;
}

/** The keys that lead to a value, with `null` for an item of a list. */
export type Trail = readonly (string | null)[];

export interface Limits {
  depth: number;
  items: number;
  /** Bytes of one string, and of all the values of one event, before escaping. */
  string: number;
  event: number;
}

export interface Redaction {
  keys: readonly string[];
  exceptKeys?: readonly string[] | undefined;
  patterns: readonly RegExp[];
  censor: string;
}
