// Makes seeded calls to OpenTelemetry's API: node seeded.cjs sdk|ours. With the SDK it prints the spans as OTLP's JSON.
const api = require("@opentelemetry/api");

let state = Number(process.env.SEED);
function pick(list) {
  state = (state * 1103515245 + 12345) % 2 ** 31;
  return list[(state >> 8) % list.length];
}
const VALUES = ["text", "", "é\n", 0, -7, 0.5, true, ["a", "b"], [1, 2], undefined];
const attributes = () =>
  Object.fromEntries(
    [1, 2].map(() => [pick(["a", "db.name", "n", "list"]), pick(VALUES)]).filter(([, it]) => it !== undefined),
  );
const time = (ms) => pick([1.7e12 + ms, new Date(1.7e12 + ms), [1.7e9, ms * 1e6]]);
const started = [];

const STEPS = [
  (span) => span.setAttribute(pick(["a", "b"]), pick(VALUES.slice(0, -1))),
  (span) => span.setAttributes(attributes()),
  (span) => span.addEvent(pick(["sent", "retry"]), attributes(), time(3)),
  (span) => span.addEvent("bare", time(4)),
  (span) => span.addLink({ context: pick(started).spanContext(), attributes: attributes() }),
  (span) => span.setStatus({ code: pick([0, 1, 2, 2]), message: pick([undefined, "why"]) }),
  (span) => span.updateName(pick(["renamed", "GET /x"])),
  (span) =>
    span.recordException(
      pick(["text", { name: "Named", message: "m", stack: "s" }, { code: 7, message: "m" }]),
      time(5),
    ),
  (span) => span.end(time(pick([9, 700]))),
];

async function work(depth) {
  const tracer = api.trace.getTracer(pick(["one", "@scope/two"]), pick([undefined, "1.2.3"]));
  const options = {
    kind: pick([undefined, 0, 1, 2, 3, 4]),
    root: pick([false, false, false, true]),
    startTime: time(1),
    attributes: { ...attributes(), number: started.length },
    links: started.length > 0 && pick([true, false]) ? [{ context: pick(started).spanContext() }] : [],
  };
  const remote = () =>
    api.propagation.extract(api.ROOT_CONTEXT, {
      traceparent: `00-${"a".repeat(32)}-${"b".repeat(16)}-0${pick([0, 1])}`,
      tracestate: "k=v",
    });
  const context = pick([api.context.active, api.context.active, () => api.ROOT_CONTEXT, remote]).call(api.context);
  const body = async (span) => {
    started.push(span);
    for (let n = pick([0, 2, 5]); n > 0; n--) pick(STEPS)(span);
    await null;
    for (let n = depth > 0 ? pick([0, 1, 2]) : 0; n > 0; n--) await work(depth - 1);
    span.end(time(20));
  };
  await (pick([true, false])
    ? tracer.startActiveSpan("active", options, context, body)
    : body(tracer.startSpan("plain", options, context)));
}

function startSdk() {
  const { AsyncLocalStorageContextManager } = require("@opentelemetry/context-async-hooks");
  const { W3CTraceContextPropagator } = require("@opentelemetry/core");
  const { JsonTraceSerializer } = require("@opentelemetry/otlp-transformer");
  const { BasicTracerProvider } = require("@opentelemetry/sdk-trace-base");
  const ended = [];
  api.trace.setGlobalTracerProvider(
    new BasicTracerProvider({ spanProcessors: [{ onStart() {}, onEnd: (span) => ended.push(span) }] }),
  );
  api.context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  api.propagation.setGlobalPropagator(new W3CTraceContextPropagator());
  process.once("beforeExit", () => process.stdout.write(JsonTraceSerializer.serializeRequest(ended)));
}

if (process.argv[2] === "sdk") startSdk();
else require("tracing-config").init();
(async () => {
  for (let n = 0; n < 150; n++) await work(3);
})();
