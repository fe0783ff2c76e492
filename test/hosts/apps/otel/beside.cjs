// A server with an SDK, which is registered "before" or "after" init(). It prints what the SDK and the next service saw.
const api = require("@opentelemetry/api");
const { init, logger } = require("tracing-config");

const ended = [];
function startSdk() {
  const { AsyncLocalStorageContextManager } = require("@opentelemetry/context-async-hooks");
  const { W3CTraceContextPropagator } = require("@opentelemetry/core");
  const { HttpInstrumentation } = require("@opentelemetry/instrumentation-http");
  const { BasicTracerProvider } = require("@opentelemetry/sdk-trace-base");
  const accepted = [
    api.trace.setGlobalTracerProvider(
      new BasicTracerProvider({ spanProcessors: [{ onStart() {}, onEnd: (span) => ended.push(span) }] }),
    ),
    api.context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable()),
    api.propagation.setGlobalPropagator(new W3CTraceContextPropagator()),
  ];
  if (accepted.includes(false)) throw new Error("the SDK was refused");
  new HttpInstrumentation({ disableOutgoingRequestInstrumentation: true }).enable();
}

if (process.argv[2] === "before") startSdk();
init();
if (process.argv[2] === "after") startSdk();

const { suppressTracing } = require("@opentelemetry/core");
require("node:http")
  .createServer(async (_, res) => {
    logger("app").info("handling");
    const next = await (await fetch(`${process.env.NEXT}/next`)).text();
    await api.context.with(suppressTracing(api.context.active()), async () =>
      (await fetch(`${process.env.NEXT}/export`)).text(),
    );
    res.end(JSON.stringify({ next, sdk: api.trace.getActiveSpan().spanContext().traceId }));
  })
  .listen(process.env.PORT, "127.0.0.1");
