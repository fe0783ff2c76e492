// An otlp layer's settings, with OpenTelemetry's variables as the defaults.

import * as platform from "#platform";
import type { App } from "../config/app.js";
import { toBytes, toMilliseconds } from "../config/schema/units.js";
import { isHeader } from "../config/schema/values.js";
import { UNLIMITED } from "./attributes.js";
import { isEndpoint, type OtlpKeys } from "./keys.js";
import type { OtlpSettings, OtlpTarget, Protocol, Signal } from "./spec.js";

const PREFIX = "OTEL_EXPORTER_OTLP_";
const COMPRESSIONS = new Map([
  ["gzip", true],
  ["none", false],
]);
/** Whether each has histograms count from their last request. */
const TEMPORALITIES = new Map(Object.entries({ cumulative: false, delta: true, lowmemory: true }));
/** The variables of OpenTelemetry's specification that are not obeyed. */
const WITHOUT_EFFECT =
  /^OTEL_(?:LOG_LEVEL|ENTITIES|(?:EXPERIMENTAL_)?CONFIG_FILE|BLRP_\w+|BSP_(?:EXPORT_TIMEOUT|MAX_QUEUE_SIZE)|\w+_COUNT_LIMIT|METRIC_EXPORT_TIMEOUT|METRICS_EXEMPLAR_FILTER|EXPORTER_(?:ZIPKIN|PROMETHEUS|JAEGER)_\w+|EXPORTER_OTLP_\w*(?:INSECURE|HISTOGRAM_AGGREGATION))$/;
const SAMPLER = /^(parentbased_)?(always_on|always_off|traceidratio)$/;
/** What a variable takes, by the end of its name. Only those that OpenTelemetry gives more values than we support. */
const CHOICES = {
  PROTOCOL: "http/json or http/protobuf, and not grpc",
  EXPORTER: "otlp or none",
  SAMPLER: "always_on, always_off or traceidratio, each also after parentbased_",
};

export function isOtlpDisabled(): boolean {
  return /^true$/i.test(variable("OTEL_SDK_DISABLED") ?? "");
}

/** `complain` gets what is wrong with a variable, which is then passed over. It is never given a variable's value. */
export function otlpSettings(layer: OtlpKeys, app: App, complain: (message: string) => void = () => {}): OtlpSettings {
  const read = <T>(name: string, parse: (text: string) => T | undefined): T | undefined => {
    const text = variable(name);
    const value = text === undefined ? undefined : parse(text);
    if (text !== undefined && value === undefined)
      complain(`the variable ${name} is not valid, and is ignored.${choicesFor(name)}`);
    return value;
  };
  const either = <T>(signal: Signal, name: string, parse: (text: string) => T | undefined): T | undefined =>
    read(`${PREFIX}${signal.toUpperCase()}_${name}`, parse) ?? read(PREFIX + name, parse);
  const url = (text: string): string | undefined => (isEndpoint(text) ? text : undefined);
  const target = (signal: Signal): OtlpTarget => ({
    url:
      (layer.endpoint === undefined ? read(`${PREFIX}${signal.toUpperCase()}_ENDPOINT`, url) : undefined) ??
      withPath(layer.endpoint ?? read(`${PREFIX}ENDPOINT`, url) ?? "http://localhost:4318", signal),
    headers: {
      ...read(`${PREFIX}HEADERS`, headers),
      ...read(`${PREFIX}${signal.toUpperCase()}_HEADERS`, headers),
      ...layer.headers,
    },
    compress: layer.compress ?? either(signal, "COMPRESSION", (text) => COMPRESSIONS.get(text.toLowerCase())) ?? false,
    protocol: layer.protocol ?? either(signal, "PROTOCOL", protocol),
    tls: {
      ca: either(signal, "CERTIFICATE", String),
      key: either(signal, "CLIENT_KEY", String),
      cert: either(signal, "CLIENT_CERTIFICATE", String),
    },
    timeout: either(signal, "TIMEOUT", positive) ?? 10_000,
  });
  const isWanted = (signal: Signal): boolean => read(`OTEL_${signal.toUpperCase()}_EXPORTER`, namesOtlp) ?? true;
  const sampler = read("OTEL_TRACES_SAMPLER", (text) => SAMPLER.exec(text.toLowerCase()) ?? undefined);
  const [, parentBased, kind] = sampler ?? ["", "parentbased_", "always_on"];
  const ratio =
    kind === "traceidratio" ? (read("OTEL_TRACES_SAMPLER_ARG", fraction) ?? 1) : Number(kind === "always_on");
  const interval = layer.interval === undefined ? undefined : toMilliseconds(layer.interval);
  const longest = (kind: string): number =>
    read(`OTEL_${kind}ATTRIBUTE_VALUE_LENGTH_LIMIT`, positive) ??
    read("OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT", positive) ??
    UNLIMITED;
  for (const name of Object.keys(process.env))
    if (WITHOUT_EFFECT.test(name) && variable(name)) complain(`the variable ${name} has no effect here.`);
  if (/\b(?!(?:tracecontext|baggage|none)\b)\w/i.test(variable("OTEL_PROPAGATORS") ?? ""))
    complain("of the variable OTEL_PROPAGATORS, only tracecontext, baggage and none have an effect here.");
  const resource = {
    "telemetry.sdk.name": "tracing-config",
    "telemetry.sdk.language": "nodejs",
    "service.name": app.name,
    ...read("OTEL_RESOURCE_ATTRIBUTES", pairs),
  };
  return {
    signals: (["traces", "logs", "metrics"] as const).filter((it) => layer.signals.includes(it) && isWanted(it)),
    sampler: { ratio, followsParent: parentBased !== undefined },
    targets: { logs: target("logs"), traces: target("traces"), metrics: target("metrics") },
    resource: {
      ...resource,
      "service.name": layer.service_name ?? variable("OTEL_SERVICE_NAME") ?? resource["service.name"],
    },
    batchSize: layer.batch_size ?? read("OTEL_BSP_MAX_EXPORT_BATCH_SIZE", positive) ?? 512,
    interval: interval ?? read("OTEL_BSP_SCHEDULE_DELAY", positive) ?? 1000,
    metricInterval: interval ?? read("OTEL_METRIC_EXPORT_INTERVAL", positive) ?? 1000,
    isDelta: read(`${PREFIX}METRICS_TEMPORALITY_PREFERENCE`, (text) => TEMPORALITIES.get(text.toLowerCase())) ?? false,
    maxRequestSize: toBytes(layer.max_request_size),
    longest: { spans: longest("SPAN_"), logs: longest("LOGRECORD_") },
  };
}

function variable(name: string): string | undefined {
  return platform.env(name)?.trim() || undefined;
}

function choicesFor(name: string): string {
  const choices = Object.entries(CHOICES).find(([end]) => name.endsWith(end));
  return choices ? ` It takes ${choices[1]}.` : "";
}

function protocol(text: string): Protocol | undefined {
  return (["http/json", "http/protobuf"] as const).find((it) => it === text.toLowerCase());
}

/** Whether a list of exporters has `otlp`; `undefined` if it has only others. */
function namesOtlp(text: string): boolean | undefined {
  return /^none$/i.test(text) ? false : /\botlp\b/i.test(text) || undefined;
}

function fraction(text: string): number | undefined {
  return Number(text) >= 0 && Number(text) <= 1 ? Number(text) : undefined;
}

function withPath(endpoint: string, signal: Signal): string {
  const url = new URL(endpoint);
  url.pathname = `${url.pathname.replace(/\/+$/, "")}/v1/${signal}`;
  return url.href;
}

function positive(text: string): number | undefined {
  return /^[1-9]\d{0,8}$/.test(text) ? Number(text) : undefined;
}

/** `key=value,key=value`, with the values percent-encoded. */
function pairs(text: string): Record<string, string> | undefined {
  try {
    const found = text
      .split(",")
      .filter((it) => it.trim())
      .map((it) => /^([^=]+)=(.*)$/s.exec(it) as RegExpExecArray);
    return Object.fromEntries(found.map(([, key, value]) => [key.trim(), decodeURIComponent(value.trim())]));
  } catch {
    return undefined;
  }
}

function headers(text: string): Record<string, string> | undefined {
  const found = pairs(text);
  return found && Object.entries(found).every(([name, value]) => isHeader(name, value)) ? found : undefined;
}
