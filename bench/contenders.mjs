// Each contender writes JSON lines to `destination`, a file or 1 for stdout, with a time, a level, a logger name, the
// message and the fields. It gives the methods that workloads.mjs calls, and `close`, which resolves once the last byte
// is with the OS. All the peers get sonic-boom, pino's own writer, unless they are known by a writer of their own.
import { AsyncLocalStorage } from "node:async_hooks";
import { randomFillSync } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import { createRequire } from "node:module";

/** Starts from a file in the working directory, so that the watcher runs as it does by default. */
export async function initWith(toml) {
  const { init, logger } = await import("../dist/index.js");
  fs.writeFileSync("bench.toml", `level = "info"\n${toml}\n`);
  return { guard: init({ path: "bench.toml" }), log: logger("bench") };
}

export function writerKey(destination, nonBlocking) {
  const place = destination === 1 ? 'type = "standard_output"' : `path = '${destination}'`;
  return `writer = { ${place}, non_blocking = ${nonBlocking} }`;
}

const ours =
  (layer, nonBlocking = true, writerOf = writerKey) =>
  async (destination) => {
    const { guard, log } = await initWith(`[layer.main]\n${layer}\n${writerOf(destination, nonBlocking)}`);
    const methods = (log) => ({
      info: (message, fields) => log.info(message, fields),
      debug: (message, fields) => log.debug(message, fields),
      error: (message, err, { id }) => log.error(message, { err, id }),
    });
    const own = methods(log);
    return {
      ...own,
      log,
      child: (fields) => methods(log.child(fields)),
      request: (fields, fn) => log.span("request", fields, () => fn(own)),
      close: () => guard.close(),
    };
  };

const random = Buffer.alloc(4096);
let used = random.length;

/** As cheaply as it can be done: from a pool. */
function randomHex(bytes) {
  if (used + bytes > random.length) [used] = [0, randomFillSync(random)];
  used += bytes;
  return random.toString("hex", used - bytes, used);
}

/** For a peer, a request is a child logger with the two ids, kept in an AsyncLocalStorage. */
function peer(methods, root, childOf, stream) {
  const storage = new AsyncLocalStorage();
  const { info } = methods(root);
  const current = { info: (message, fields) => info(message, fields, storage.getStore()) };
  return {
    ...methods(root),
    log: root,
    child: (fields) => methods(childOf(fields)),
    request: ({ id, path }, fn) =>
      storage.run(childOf({ id, path, trace_id: randomHex(16), span_id: randomHex(8) }), fn, current),
    close: () => end(stream),
  };
}

export function end(stream) {
  // A transport's stream does not keep the process alive by itself.
  stream.ref?.();
  const closed = once(stream, "close");
  stream.end();
  return closed;
}

export const PINO_STREAMS = {
  "pino, buffered sync": (pino, dest) => pino.destination({ dest, sync: true, minLength: 4096 }),
  "pino, worker": (pino, destination) => pino.transport({ target: "pino/file", options: { destination } }),
  "pino, buffered": (pino, dest) => pino.destination({ dest, sync: false, minLength: 4096 }),
  "pino, sync": (pino, dest) => pino.destination({ dest, sync: true }),
};

export async function pinoTo(name, destination) {
  const { pino } = await import("pino");
  const stream = PINO_STREAMS[name](pino, destination);
  if (!stream.sync) await once(stream, "ready");
  // No pid or hostname, and its default numeric time, which is its fastest.
  return { stream, log: pino({ base: { name: "bench" } }, stream) };
}

const pinoMethods = (log) => ({
  info: (message, fields, it = log) => it.info(fields, message),
  debug: (message, fields) => log.debug(fields, message),
  error: (message, err, { id }) => log.error({ err, id }, message),
});

async function buffered(dest, options) {
  return (await import("pino")).pino.destination({ dest, sync: true, minLength: 4096, ...options });
}

const PATTERN = "{time} {level:5} [{target}] {message} {fields}";
export const FORMATTERS = ["flat", "pino", "gcp", "ecs", "datadog", "full", "pattern", "logfmt"];

export const contenders = {
  "no logger": () => ({ info() {}, close() {} }),
  "tracing-config": ours('formatter = "json"\ntrace_ids = true'),
  "tracing-config, blocking": ours('formatter = "json"', false),
  "the json layer": ours('type = "json"'),
  "tracing-config, transport": ours("", true, (destination) => {
    const options = `options.destination = ${JSON.stringify(destination)}`;
    return `writer = { transport = '${createRequire(import.meta.url).resolve("pino/file")}', ${options}, buffer_size = "256MB" }`;
  }),
  ...Object.fromEntries(
    FORMATTERS.map((name) => [`formatter ${name}`, ours(`formatter = "${name === "pattern" ? PATTERN : name}"`)]),
  ),

  ...Object.fromEntries(
    Object.keys(PINO_STREAMS).map((name) => [
      name,
      async (destination) => {
        const { log, stream } = await pinoTo(name, destination);
        return peer(pinoMethods, log, (fields) => log.child(fields), stream);
      },
    ]),
  ),

  async bole(destination) {
    const bole = (await import("bole")).default;
    const stream = await buffered(destination, { contentMode: "buffer" });
    const log = bole.output({ level: "info", stream }).setFastTime()("bench");
    // It has no child loggers with fields.
    const methods = (bound) => ({
      info: (message, fields, it = bound) => log.info(it ? Object.assign({}, it, fields) : fields, message),
      debug: (message, fields) => log.debug(fields, message),
      error: (message, err, fields) => log.error(err, fields, message),
    });
    return peer(methods, undefined, (fields) => fields, stream);
  },

  async "@graphql-hive/logger"(destination) {
    const { Logger } = await import("@graphql-hive/logger");
    const stream = await buffered(destination);
    // Its own JSON writer prints through the console, which is slower.
    const write = (level, fields, msg) =>
      void stream.write(`${JSON.stringify({ level, time: Date.now(), name: "bench", msg, ...fields })}\n`);
    const log = new Logger({ level: "info", writers: [{ write }] });
    return peer(pinoMethods, log, (fields) => log.child(fields), stream);
  },

  async winston(filename) {
    const { createLogger, format, transports } = (await import("winston")).default;
    const transport = new transports.File({ filename });
    const log = createLogger({
      format: format.combine(format.timestamp(), format.json()),
      transports: [transport],
      defaultMeta: { name: "bench" },
    });
    return {
      info: (message, fields) => log.info(message, fields),
      debug: (message, fields) => log.debug(message, fields),
      close: async () => {
        // Ending the logger while its own buffer holds lines loses them.
        while (log.writableLength + log.readableLength + transport.writableLength > 0) await new Promise(setImmediate);
        log.end();
        await once(transport, "finish");
      },
    };
  },

  async log4js(filename) {
    const log4js = (await import("log4js")).default;
    log4js.addLayout(
      "json",
      () =>
        ({ startTime, level, categoryName, data: [message, fields] }) =>
          JSON.stringify({ time: startTime, level: level.levelStr, name: categoryName, message, ...fields }),
    );
    log4js.configure({
      appenders: { file: { type: "file", filename, layout: { type: "json" } } },
      categories: { default: { appenders: ["file"], level: "info" } },
    });
    const log = log4js.getLogger("bench");
    return {
      info: (message, fields) => log.info(message, fields),
      debug: (message, fields) => log.debug(message, fields),
      close: () => new Promise((resolve) => log4js.shutdown(resolve)),
    };
  },

  async LogTape(file) {
    const { configure, dispose, getLogger, jsonLinesFormatter } = await import("@logtape/logtape");
    const { getStreamFileSink } = await import("@logtape/file");
    await configure({
      sinks: { file: getStreamFileSink(file, { formatter: jsonLinesFormatter }) },
      loggers: [
        { category: "bench", lowestLevel: "info", sinks: ["file"] },
        { category: ["logtape", "meta"], lowestLevel: "error", sinks: [] },
      ],
    });
    const log = getLogger("bench");
    return {
      info: (message, fields) => log.info(message, fields),
      debug: (message, fields) => log.debug(message, fields),
      close: dispose,
    };
  },

  // These two send spans to the URL in `destination`. `flush` resolves once those so far have been accepted.
  async "tracing-config, OTLP"(destination) {
    const { guard, log } = await initWith(
      `[layer.otel]\ntype = "otlp"\nendpoint = "${destination}"\nprotocol = "http/protobuf"\nsignals = ["traces"]`,
    );
    return {
      span: (name, fields) => log.span(name, fields, () => {}),
      flush: () => guard.flush(),
      close: () => guard.close(),
    };
  },

  async "tracing-config, through the API"(destination) {
    const { guard } = await initWith(
      `[opentelemetry]\n[layer.otel]\ntype = "otlp"\nendpoint = "${destination}"\nprotocol = "http/protobuf"\nsignals = ["traces"]`,
    );
    const tracer = (await import("@opentelemetry/api")).trace.getTracer("bench");
    return {
      span: (name, attributes) => tracer.startActiveSpan(name, { attributes }, (span) => span.end()),
      flush: () => guard.flush(),
      close: () => guard.close(),
    };
  },

  async "OpenTelemetry's SDK"(destination) {
    const { context } = await import("@opentelemetry/api");
    const { AsyncLocalStorageContextManager } = await import("@opentelemetry/context-async-hooks");
    const { OTLPTraceExporter } = await import("@opentelemetry/exporter-trace-otlp-proto");
    const { BasicTracerProvider, BatchSpanProcessor } = await import("@opentelemetry/sdk-trace-base");
    context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
    // With its default limits, it would drop most of these spans.
    const exporter = new OTLPTraceExporter({ url: `${destination}/v1/traces`, concurrencyLimit: 1000 });
    const provider = new BasicTracerProvider({
      spanProcessors: [new BatchSpanProcessor(exporter, { maxQueueSize: 1e6 })],
    });
    const tracer = provider.getTracer("bench");
    return {
      span: (name, attributes) => tracer.startActiveSpan(name, { attributes }, (span) => span.end()),
      flush: () => provider.forceFlush(),
      close: () => provider.shutdown(),
    };
  },
};
