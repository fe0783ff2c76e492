// The type `otlp`: logs, spans and metrics for an OpenTelemetry receiver. keys.ts is its table, and settings.ts adds
// OpenTelemetry's variables to that. layer.ts encodes records, and writer.ts queues them by signal. On the writer
// thread, sink.ts takes them in batches, bodies.ts and json.ts make a request of each, and client.ts posts it.

import { layerType } from "../layers/index.js";
import { withoutSecrets } from "../util/escape.js";
import { otlpTable } from "./keys.js";
import { OtlpLayer } from "./layer.js";
import { otlpSettings } from "./settings.js";
import { otlpWriter } from "./writer.js";

export default layerType({
  table: otlpTable,
  synonyms: "otel opentelemetry",
  warn(keys, { name, config, app, complain, complainAt }) {
    const complaints = new Set<string>();
    otlpSettings(keys, app, (message) => complaints.add(message));
    for (const message of complaints) complain([], message);
    if (/\/v1\/(?:logs|traces|metrics)\/?$/.test(keys.endpoint ?? ""))
      complain(["endpoint"], "/v1/SIGNAL is added to it: leave that part out.");
    if (keys.signals.length === 0) complain(["signals"], "it is empty, so nothing is sent.");
    const hasMetrics = keys.signals.includes("metrics");
    if (keys.metric_labels.length > 0 && !hasMetrics)
      complain(["metric_labels"], 'has no effect unless signals has "metrics".');
    const [wrapper] = Object.entries(config.layer).find(([, { layer }]) => layer === name) ?? [];
    if (wrapper !== undefined && hasMetrics)
      complainAt(
        ["layer", wrapper, "layer"],
        "its metrics would count only the kept traces. Send them from a second otlp layer.",
      );
  },
  describe(keys, { app }) {
    const { signals, targets } = otlpSettings(keys, app);
    const sent = keys.signals.filter((it) => signals.includes(it));
    return { destination: sent.map((it) => withoutSecrets(targets[it].url)).join(" ") };
  },
  ownWriter: {
    reaches: "outside",
    settings: (keys, { app }) => otlpSettings(keys, app),
    build: (keys, context) => otlpWriter(otlpSettings(keys, context.app), context),
  },
  build: (keys, { app, writer, isPresampled = false }) =>
    new OtlpLayer({ ...otlpSettings(keys, app), labels: keys.metric_labels, isPresampled }, writer),
});
