// `formatter = "custom"`: a function of the user's makes each line.
import type { App } from "../config/app.js";
import { fromModule, type ModuleKeys } from "../config/modules.js";
import { UserCode } from "../core/user-code.js";
import type { Format, FormatOptions } from "../formats/format.js";
import type { EventView } from "../types.js";
import { avoiding, merge, NO_FIELDS } from "../values/index.js";
import { Views } from "./views.js";

export interface Formatter {
  readonly code: UserCode;
  format(event: EventView): unknown;
}

export function loadFormatter(keys: ModuleKeys, name: string, app: App): Formatter {
  const what = "a function from an event to its line";
  const format = fromModule<Formatter["format"]>(keys, app, what, (it) => typeof it === "function");
  return { format, code: new UserCode(`the formatter of layer "${name}"`, []) };
}

/** An event that the function fails on, or logs itself, gets the line of `fallback`. */
export function customFormat(
  { format, code }: Formatter,
  fallback: Format,
  { fields = NO_FIELDS }: FormatOptions,
): Format {
  const views = new Views();
  const { locatesEvents } = fallback;
  return {
    locatesEvents,
    locatesSpans: false,
    write(line, event, spans, phase): void {
      const write = (): void => {
        const own = { ...event, fields: merge(fields, avoiding(event.fields, fields.shape.keys)) };
        const text = format(views.ofEvent(own, spans, locatesEvents));
        if (typeof text === "string") line.text(text.endsWith("\n") ? text : `${text}\n`);
        else if (text !== undefined) throw new TypeError("it must give a string, or undefined for no line");
      };
      if (code.running || !code.call(write)) fallback.write(line, event, spans, phase);
    },
  };
}
