// A server that writes two lines a request to stdout: one of the handler's, and the access line. It prints its URL on
// stderr, and ends when stdin does.
import { once } from "node:events";
import { createServer } from "node:http";
import { end, initWith, pinoTo, writerKey } from "./contenders.mjs";

const name = process.argv[2];

async function open() {
  if (name === "no logger") return { handle() {}, close() {} };
  if (name.startsWith("tracing-config")) {
    const writer = writerKey(1, !name.endsWith("blocking"));
    const filter = name.endsWith("no lines") ? 'filter = "error"' : "";
    const { guard, log } = await initWith(`[http]\n[layer.main]\nformatter = "flat"\n${writer}\n${filter}`);
    return { handle: () => log.info("order found", { order: 17 }), close: () => guard.close() };
  }
  const { log, stream } = await pinoTo(name, 1);
  const { pinoHttp } = await import("pino-http");
  const serializers = {
    req: ({ id, method, url }) => ({ id, method, url }),
    res: ({ statusCode }) => ({ statusCode }),
  };
  const middleware = pinoHttp({ logger: log, serializers, wrapSerializers: false });
  return {
    handle(request, response) {
      middleware(request, response);
      request.log.info({ order: 17 }, "order found");
    },
    close: () => end(stream),
  };
}

const { handle, close } = await open();
const server = createServer((request, response) => {
  handle(request, response);
  response.setHeader("content-type", "application/json");
  response.end('{"order":17}');
});
await once(server.listen(0, "127.0.0.1"), "listening");
console.error(`http://127.0.0.1:${server.address().port}/api/orders/17`);

await once(process.stdin.resume(), "end");
await once(server.close(), "close");
await close();
