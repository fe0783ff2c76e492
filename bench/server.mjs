// A server that writes two lines a request to stdout: one of the handler's, and the access line. Its arguments are the
// contender and the kind of application. It prints its URL on stderr, then its CPU time for each line on stdin, and ends when stdin does.
import { AsyncLocalStorage, executionAsyncResource } from "node:async_hooks";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { end, initWith, pinoTo, writerKey } from "./contenders.mjs";

const [name, kind] = process.argv.slice(2);
const BODY = '{"order":17}';
const serializers = {
  req: ({ id, method, url }) => ({ id, method, url }),
  res: ({ statusCode }) => ({ statusCode }),
};

/** Gives `note`, which logs the handler's line, and `close`. With pino there is also its `logger` and a `middleware`. */
async function open() {
  if (name === "no logger") return { note() {}, close() {} };
  if (name.startsWith("tracing-config")) {
    const writer = writerKey(1, !name.endsWith("blocking"));
    const filter = name.endsWith("no lines") ? 'filter = "error"' : "";
    const { guard, log } = await initWith(`[http]\n[layer.main]\nformatter = "flat"\n${writer}\n${filter}`);
    return { note: () => log.info("order found", { order: 17 }), close: () => guard.close() };
  }
  const [setUp, withContext] = name.split(", with ");
  const { log: logger, stream } = await pinoTo(setUp, 1);
  const { pinoHttp } = await import("pino-http");
  const genReqId = (request, response) => {
    const id = request.headers["x-request-id"] ?? randomUUID();
    response.setHeader("x-request-id", id);
    return id;
  };
  const plain = pinoHttp({ logger, serializers, wrapSerializers: false, ...(withContext && { genReqId }) });
  const context = new AsyncLocalStorage();
  return {
    logger,
    middleware: withContext
      ? (request, response, next) => plain(request, response, () => context.run(request.log, next))
      : plain,
    note: (request) => (withContext ? context.getStore() : request.log).info({ order: 17 }, "order found"),
    close: () => end(stream),
  };
}

const { logger, middleware, note, close } = await open();

function handle(request, response) {
  note(request);
  response.setHeader("content-type", "application/json");
  response.end(BODY);
}

const behindMiddleware = (handler) =>
  createServer(
    middleware ? (request, response) => middleware(request, response, () => handler(request, response)) : handler,
  );

const applications = {
  plain: () => behindMiddleware(handle),
  awaiting: () =>
    behindMiddleware(async (request, response) => {
      for (let step = 0; step < 5; step++) await (step === 0 ? new Promise(setImmediate) : null);
      handle(request, response);
    }),
  async express() {
    const app = (await import("express")).default();
    if (middleware) app.use(middleware);
    return createServer(app.get("/api/orders/:id", handle));
  },
  // With its own pino, Fastify writes a third line, as a request comes in.
  async fastify() {
    const app = (await import("fastify")).default({ loggerInstance: logger });
    app.get("/api/orders/:id", (request, reply) => {
      note(request);
      reply.type("application/json").send(BODY);
    });
    await app.ready();
    return app.server;
  },
};

// On Node 20 a collection in an idle spell can leave `nextTick` slow for good, unless one tick's resource stays alive.
process.nextTick(() => Object.assign(globalThis, { keptTick: executionAsyncResource() }));

const server = await applications[kind]();
await once(server.listen(0, "127.0.0.1"), "listening");
console.error(`http://127.0.0.1:${server.address().port}/api/orders/17`);

process.stdin.on("data", () => console.error(String(process.cpuUsage().user + process.cpuUsage().system)));
await once(process.stdin, "end");
await once(server.close(), "close");
await close();
