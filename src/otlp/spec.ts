// Sinks that send lines away: tcp-sink.ts and otlp-sink.ts. They are asynchronous, so only the writer thread runs them.
// This file has their settings, as the plain data that it is sent.

export type Signal = "logs" | "traces" | "metrics";

export interface TcpSpec {
  host: string;
  port: number;
  tls: boolean;
}

export type Protocol = "http/json" | "http/protobuf";

export interface OtlpTarget {
  url: string;
  headers: Record<string, string>;
  compress: boolean;
  /** Without one, it is JSON until the receiver refuses that. */
  protocol: Protocol | undefined;
  /** The paths of PEM files. */
  tls: Partial<Record<"ca" | "key" | "cert", string | undefined>>;
  /** Milliseconds for one request. */
  timeout: number;
}

export interface OtlpSpec {
  targets: Record<Signal, OtlpTarget>;
  resource: Record<string, string>;
  batchSize: number;
  interval: number;
  startTime: number;
}

/** Each signal has a queue of its own. */
export interface OtlpQueueSpec extends OtlpSpec {
  signal: Signal;
}
