// For the benchmark: OpenTelemetry's SDK, set up to make the spans that tracing.toml makes.
const api = require("@opentelemetry/api");
const { AsyncLocalStorageContextManager } = require("@opentelemetry/context-async-hooks");
const { W3CTraceContextPropagator } = require("@opentelemetry/core");
const { OTLPTraceExporter } = require("@opentelemetry/exporter-trace-otlp-proto");
const { HttpInstrumentation } = require("@opentelemetry/instrumentation-http");
const { IORedisInstrumentation } = require("@opentelemetry/instrumentation-ioredis");
const { PgInstrumentation } = require("@opentelemetry/instrumentation-pg");
const { UndiciInstrumentation } = require("@opentelemetry/instrumentation-undici");
const { BasicTracerProvider, BatchSpanProcessor } = require("@opentelemetry/sdk-trace-base");

const processor = new BatchSpanProcessor(new OTLPTraceExporter(), { maxQueueSize: 1e6 });
api.trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [processor] }));
api.context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
api.propagation.setGlobalPropagator(new W3CTraceContextPropagator());
new HttpInstrumentation();
new UndiciInstrumentation();
new IORedisInstrumentation();
new PgInstrumentation({ requireParentSpan: true });
