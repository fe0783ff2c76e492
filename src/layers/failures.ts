import { valueText } from "../formats/text/values.js";
import type { SpanData } from "../interop.js";
import { headline } from "../values/errors.js";
import { isError, valueAt } from "../values/index.js";

/** A span that lasts may have any number of failures inside it, and passes on only one of the last. */
const MAX_REMEMBERED = 32;

/** For `failed_spans`: which spans have had a line for their failure. */
export class Failures {
  private readonly told = new WeakSet<SpanData>();
  /** By span, the errors that have had a line inside it. An error is copied for each span, so it goes by its text. */
  private readonly inside = new WeakMap<SpanData, string[]>();

  /** Whether the last of these spans is to get a line: it is not, if its error has come from a span that got one. */
  admit(spans: readonly SpanData[]): boolean {
    const span = spans[spans.length - 1];
    const error = valueAt(span.fields, "error");
    const text =
      error === undefined
        ? undefined
        : String(isError(error) ? [headline(error), valueAt(error, "stack")] : valueText(error));
    if (text !== undefined) {
      for (const outer of spans.slice(0, -1))
        this.inside.set(
          outer,
          [text, ...(this.inside.get(outer) ?? []).filter((it) => it !== text)].slice(0, MAX_REMEMBERED),
        );
      if (this.inside.get(span)?.includes(text)) return false;
    }
    this.told.add(span);
    return true;
  }

  hasTold(span: SpanData): boolean {
    return this.told.has(span);
  }
}
