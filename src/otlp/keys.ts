import * as z from "zod/mini";
import { layerKeys } from "../config/schema/layer.js";
import { type Checked, optional, preset, table, typeKey } from "../config/schema/table.js";
import { choice, count, duration, flag, isHeader, list, size, text } from "../config/schema/values.js";

export const otlpTable = table(() => ({
  type: typeKey("otlp", "Sends logs, spans and metrics by OTLP/HTTP."),
  ...layerKeys(),
  endpoint: optional(
    text((url) => (isEndpoint(url) ? undefined : 'expected a URL such as "http://localhost:4318".')),
    "The receiver, without /v1/SIGNAL. Default: OTEL_EXPORTER_OTLP_ENDPOINT, or http://localhost:4318.",
  ),
  headers: optional(
    headerTable(),
    "Sent with each request, beside those of OTEL_EXPORTER_OTLP_HEADERS. Default: none.",
  ),
  protocol: optional(
    choice(["http/json", "http/protobuf"]),
    "How records are encoded. Default: OTEL_EXPORTER_OTLP_PROTOCOL, or else JSON unless a receiver takes only protobuf.",
  ),
  service_name: optional(
    text(),
    "What the back end calls this service. Default: OTEL_SERVICE_NAME, or the application's name.",
  ),
  signals: preset(list(choice(["logs", "traces", "metrics"])), ["logs", "traces"], "What to send."),
  batch_size: optional(count(), "The most records in a batch. Default: OTEL_BSP_MAX_EXPORT_BATCH_SIZE, or 512."),
  interval: optional(duration(), "How long a record may wait for its batch. Default: OTEL_BSP_SCHEDULE_DELAY, or 1s."),
  max_request_size: preset(
    size("1KB", "1GB"),
    "900KB",
    "The largest request, before compression. A larger batch is split.",
  ),
  compress: optional(flag(), "Gzip each request. Default: OTEL_EXPORTER_OTLP_COMPRESSION, or false."),
  metric_labels: preset(list(text()), [], "The event or span fields that label metrics."),
}));

export type OtlpKeys = Checked<typeof otlpTable>;

export function isEndpoint(text: string): boolean {
  return /^https?:\/\//i.test(text) && URL.canParse(text);
}

/** Its values are secrets, so no message shows them. */
function headerTable(): z.ZodMiniType<Record<string, string>> {
  const error = 'expected a table, such as { authorization = "${env:TOKEN}" }.';
  const message = "its name or value has a character that HTTP does not allow.";
  return z
    .record(z.string(), z.string({ error: "expected a string, in quotes." }), { error })
    .check(({ value, issues }) => {
      for (const name of Object.keys(value))
        if (!isHeader(name, value[name])) issues.push({ code: "custom", path: [name], input: name, message });
    });
}
