import { ERROR_BRAND } from "../interop.js";

export type ErrorCode = "NOT_FOUND" | "UNREADABLE" | "SYNTAX" | "INVALID" | "WRITER";

export interface ConfigIssue {
  /** Absent when the configuration was given as an object. */
  file: string | undefined;
  line: number | undefined;
  /** A path such as `layer.main.writer`; empty if the problem is with no one key. */
  key: string;
  message: string;
}

/** A configuration that cannot be found, read or used. The message lists every problem, and how to fix it. */
export class TracingConfigError extends Error {
  override readonly name = "TracingConfigError";
  readonly code: ErrorCode;
  declare readonly issues: ConfigIssue[];

  constructor(code: ErrorCode, message: string, issues?: ConfigIssue[]) {
    super(message);
    this.code = code;
    // Not enumerable: Node would print each problem a second time under an uncaught error.
    const value = issues ?? [{ file: undefined, line: undefined, key: "", message }];
    Object.defineProperties(this, { issues: { value }, [ERROR_BRAND]: { value: true } });
  }

  /** True also of the errors of another copy of the package. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return typeof value === "object" && value !== null && ERROR_BRAND in value;
  }
}
