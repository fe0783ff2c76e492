/** The key of a guard's method that gives a filter's directives in force. It is for `logsHandler`, and not public. */
export const FILTER_TEXT: unique symbol = Symbol.for("tracing-config.filterText");
