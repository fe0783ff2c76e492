// The settings of an otlp layer, as plain data that can be sent to the writer thread.

export type Signal = "logs" | "traces" | "metrics";

export type Protocol = "http/json" | "http/protobuf";

export interface OtlpTarget {
  url: string;
  headers: Record<string, string>;
  compress: boolean;
  /** Without a protocol, requests are JSON until the receiver refuses that. */
  protocol: Protocol | undefined;
  /** The paths of PEM files. */
  tls: Partial<Record<"ca" | "key" | "cert", string | undefined>>;
  /** Milliseconds for one request. */
  timeout: number;
}

export interface OtlpSettings {
  signals: readonly Signal[];
  /** The share of traces whose spans are sent, unless with `followsParent` a caller's `traceparent` has decided. */
  sampler: { ratio: number; followsParent: boolean };
  targets: Record<Signal, OtlpTarget>;
  resource: Record<string, string>;
  batchSize: number;
  interval: number;
  metricInterval: number;
  /** Whether a histogram counts from its last request, and not from the start. */
  isDelta: boolean;
  maxRequestSize: number;
  /** The most characters of a string among the attributes. */
  longest: Record<"spans" | "logs", number>;
}

/** Each signal has a queue of its own. */
export interface OtlpQueueSpec extends OtlpSettings {
  startTime: number;
  signal: Signal;
}
