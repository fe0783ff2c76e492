// Each contender writes JSON lines to `file`, with a time, a level, a logger name, the message and the fields.
// `open` gives: info(message, fields), debug (which is disabled), span(fields, message) and close(), which resolves
// once the last byte is with the OS.
import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";

async function ours(file, nonBlocking, formatter = "json") {
  const { init, logger } = await import("../dist/index.js");
  // From a file, so that the watcher runs as it does by default.
  const config = path.join(path.dirname(file), "bench.toml");
  const layer = `formatter = "${formatter}"\nwriter = "out"`;
  const place = `directory_path = '${path.dirname(file)}'\nfile_name = '${path.basename(file)}'\nfile_ext = ""`;
  const writer = `type = "file"\n${place}\nrotation = "never"\nnon_blocking = ${nonBlocking}`;
  fs.writeFileSync(config, `[filter.root]\nlevel = "info"\n[layer.main]\n${layer}\n[writer.out]\n${writer}\n`);
  const guard = init({ path: config });
  const log = logger("bench");
  return {
    log,
    info: (message, fields) => log.info(message, fields),
    debug: (message, fields) => log.debug(message, fields),
    span: (fields, message) => log.span("request", fields, () => log.info(message)),
    close: () => guard.close(),
  };
}

async function pinoWith(makeStream) {
  const { pino } = await import("pino");
  const stream = makeStream(pino);
  if (!stream.sync) await once(stream, "ready");
  // No pid or hostname, and its default numeric time, which is its fastest.
  const log = pino({ base: { name: "bench" } }, stream);
  const storage = new AsyncLocalStorage();
  return {
    log,
    info: (message, fields) => log.info(fields, message),
    debug: (message, fields) => log.debug(fields, message),
    span: (fields, message) => storage.run(log.child(fields), () => storage.getStore().info(message)),
    close: () => {
      // A transport's stream does not keep the process alive by itself.
      stream.ref?.();
      const closed = once(stream, "close");
      stream.end();
      return closed;
    },
  };
}

export const SHAPES = ["json", "flat", "pino", "gcp", "ecs", "datadog", "logfmt"];

export const contenders = {
  ...Object.fromEntries(SHAPES.map((name) => [`formatter ${name}`, (file) => ours(file, true, name)])),
  "no logger": () => ({ info() {}, close() {} }),
  "tracing-config": (file) => ours(file, true),
  "tracing-config, blocking": (file) => ours(file, false),
  "pino, buffered": (dest) => pinoWith((pino) => pino.destination({ dest, sync: false, minLength: 4096 })),
  "pino, buffered sync": (dest) => pinoWith((pino) => pino.destination({ dest, sync: true, minLength: 4096 })),
  "pino, worker": (destination) =>
    pinoWith((pino) => pino.transport({ target: "pino/file", options: { destination } })),
  "pino, sync": (dest) => pinoWith((pino) => pino.destination({ dest, sync: true })),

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
};
