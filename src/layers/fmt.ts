// The type `fmt`: a line of text or JSON for each event, in the shape that its `formatter` names.

import { show } from "../config/document.js";
import { createFormat } from "../formats/index.js";
import { wantsColour } from "../formats/text/palette.js";
import type { SpanPhase } from "../interop.js";
import { customFormat, type Formatter, loadFormatter } from "./custom-format.js";
import { checkFormat, formatOptions, warnOfIdleKeys } from "./fmt-checks.js";
import type { Fmt } from "./fmt-keys.js";
import { fmtTable } from "./fmt-keys.js";
import { layerType } from "./index.js";
import { LineLayer } from "./line-layer.js";

const PHASES: Record<Fmt["span_events"], SpanPhase[]> = {
  none: [],
  new: ["new"],
  enter: ["enter"],
  exit: ["exit"],
  close: ["close"],
  active: ["enter", "exit"],
  full: ["new", "enter", "exit", "close"],
};

export default layerType({
  table: fmtTable,
  synonyms: "console stdout terminal text pretty compact tree full file",
  expand(keys, { derive, isOverridden, rename }) {
    if (keys.module !== undefined && keys.pattern === undefined) keys.formatter ??= "custom";
    if (typeof keys.formatter === "string" && /[{%]/.test(keys.formatter)) rename("formatter", "pattern");
    if (keys.pattern === undefined || keys.formatter === undefined) return;
    if (isOverridden("pattern", "formatter")) delete keys.pattern;
    else if (keys.formatter !== "full") derive("pattern", "formatter", "full");
  },
  check: checkFormat,
  warn: warnOfIdleKeys,
  describe: ({ formatter, pattern, module }) => ({
    notes: [pattern === undefined ? formatter : show(pattern), module],
  }),
  load: (keys, name, app) => (keys.formatter === "custom" ? loadFormatter(keys, name, app) : undefined),
  build(keys, { app, writer, sifter, loaded }) {
    const options = { ...formatOptions(keys, app.name), framing: writer.framing };
    const formatter = keys.formatter === "custom" ? "full" : keys.formatter;
    const ours = createFormat(formatter, options, keys.ansi ?? wantsColour(writer.fd));
    const format = loaded ? customFormat(loaded as Formatter, ours, options) : ours;
    return new LineLayer(format, { phases: PHASES[keys.span_events], failures: keys.failed_spans }, writer, sifter);
  },
});
