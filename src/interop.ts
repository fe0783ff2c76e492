/** The key of a guard's method that gives a filter's directives in force. It is for `logsHandler`, and not public. */
export const FILTER_TEXT: unique symbol = Symbol.for("tracing-config.filterText");

/** The key under which a view carries what it shows. It is for the tunnel's sender, and not public. */
export const SOURCE: unique symbol = Symbol.for("tracing-config.source");
