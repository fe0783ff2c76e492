// An otlp layer's settings, with OpenTelemetry's variables as the defaults.

import { environment } from "#platform";
import type { OtlpSpec, OtlpTarget } from "../writers/network/index.js";
import type { Signal } from "../writers/network/otlp-bodies.js";
import type { App } from "./app.js";
import type { LayerConfigs } from "./schema/index.js";
import { isEndpoint, isHeader } from "./schema/settings.js";
import { toMilliseconds } from "./schema/units.js";

type Otlp = LayerConfigs["otlp"];

const PREFIX = "OTEL_EXPORTER_OTLP_";

export function isOtlpDisabled(): boolean {
  return /^true$/i.test(variable("OTEL_SDK_DISABLED") ?? "");
}

/** `complain` gets what is wrong with a variable, which is then passed over. It is never given a variable's value. */
export function otlpSpec(
  layer: Otlp,
  app: App,
  complain: (message: string) => void = () => {},
): Omit<OtlpSpec, "startTime"> {
  const read = <T>(name: string, parse: (text: string) => T | undefined): T | undefined => {
    const text = variable(name);
    const value = text === undefined ? undefined : parse(text);
    if (text !== undefined && value === undefined) complain(`the variable ${name} is not valid, and is ignored.`);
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
    compress: layer.compress ?? either(signal, "COMPRESSION", (text) => ({ gzip: true, none: false })[text]) ?? false,
    timeout: either(signal, "TIMEOUT", positive) ?? 10_000,
  });
  if (variable(`${PREFIX}PROTOCOL`) === "grpc")
    complain(`${PREFIX}PROTOCOL is grpc, but this layer sends JSON over HTTP.`);
  const resource = {
    "telemetry.sdk.name": "tracing-config",
    "telemetry.sdk.language": "nodejs",
    "service.name": app.name,
    ...read("OTEL_RESOURCE_ATTRIBUTES", pairs),
  };
  return {
    targets: { logs: target("logs"), traces: target("traces"), metrics: target("metrics") },
    resource: {
      ...resource,
      "service.name": layer.service_name ?? variable("OTEL_SERVICE_NAME") ?? resource["service.name"],
    },
    batchSize: layer.batch_size ?? read("OTEL_BSP_MAX_EXPORT_BATCH_SIZE", positive) ?? 512,
    interval:
      layer.interval === undefined
        ? (read("OTEL_BSP_SCHEDULE_DELAY", positive) ?? 1000)
        : toMilliseconds(layer.interval),
  };
}

function variable(name: string): string | undefined {
  return environment.env(name)?.trim() || undefined;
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
