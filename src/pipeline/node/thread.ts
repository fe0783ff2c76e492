// The program of the writer thread: its loop, and the table of sinks. The build bundles it into a string, because
// bundlers lose a file that is found by path.

import type { OtlpQueueSpec } from "../../otlp/spec.js";
import { withFallback } from "../../writers/file/fallback-sink.js";
import { FileSink, type FileSpec } from "../../writers/file/file-sink.js";
import type { RotatingSpec } from "../../writers/file/rotating-sink.js";
import type { SiftedSpec } from "../../writers/file/sifted-retention.js";
import { SiftedSink } from "../../writers/file/sifted-sink.js";
import { serveQueues } from "../../writers/queue/thread-main.js";
import { StdioSink } from "../../writers/stdio/sink.js";
import type { TcpSpec } from "../../writers/tcp/sink.js";
import type { TransportSpec } from "../../writers/transport/protocol.js";
import type { UdpSpec } from "../../writers/udp/sink.js";

// These run only when they are needed, since they bring streams, zlib and the network with them.
const archiving = () =>
  require("../../writers/file/archiving-sink.js") as typeof import("../../writers/file/archiving-sink.js");
const numbered = () =>
  require("../../writers/file/numbered-sink.js") as typeof import("../../writers/file/numbered-sink.js");
const tcp = () => require("../../writers/tcp/sink.js") as typeof import("../../writers/tcp/sink.js");
const udp = () => require("../../writers/udp/sink.js") as typeof import("../../writers/udp/sink.js");
const transport = () => require("../../writers/transport/sink.js") as typeof import("../../writers/transport/sink.js");
const otlp = () => require("../../otlp/sink.js") as typeof import("../../otlp/sink.js");

serveQueues({
  stdio: ({ fd }: { fd: number }) => new StdioSink(fd),
  file: (spec: FileSpec) => withFallback(new FileSink(spec), spec.fallback),
  sifted: (spec: SiftedSpec) => withFallback(new SiftedSink(spec), spec.fallback),
  rotating: (spec: RotatingSpec, context) =>
    withFallback(new (archiving().ArchivingSink)(spec, context), spec.fallback),
  numbered: (spec: RotatingSpec, context) => withFallback(new (numbered().NumberedSink)(spec, context), spec.fallback),
  tcp: (spec: TcpSpec) => new (tcp().TcpSink)(spec),
  udp: (spec: UdpSpec) => new (udp().UdpSink)(spec),
  transport: (spec: TransportSpec, context) => new (transport().TransportSink)(spec, context),
  otlp: (spec: OtlpQueueSpec, context) => new (otlp().OtlpSink)(spec, context),
});
