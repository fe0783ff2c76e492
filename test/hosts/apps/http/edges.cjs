// Applications that do awkward things with requests and responses: node edges.cjs KIND.
const http = require("node:http");
const http2 = require("node:http2");
const { pipeline, Readable } = require("node:stream");
const { currentSpan, logger } = require("tracing-config");

async function* failing() {
  yield "a";
  await new Promise((resolve) => setTimeout(resolve, 20));
  throw new Error("halfway");
}

function plain(req, res) {
  if (req.url === "/list") return res.writeHead(201, req.stream ? undefined : "Made", ["a", "1", "a", "2"]).end("x");
  if (req.url === "/own") return res.writeHead(200, { "X-Request-Id": "app-7" }).end();
  if (req.url === "/halfway") return pipeline(Readable.from(failing()), res, () => {});
  res.setHeader("set-cookie", ["a=1", "b=2"]);
  res.end(JSON.stringify([res.getHeaderNames(), res.hasHeader("x-request-id"), Object.keys(req).length]));
}

function express(name) {
  const library = require(name);
  const app = library().set("env", "test").set("trust proxy", 1);
  const posts = library
    .Router({ mergeParams: true })
    .get("/:post", (req, res) => res.json([{ ...req }.route.path, { ...req }.baseUrl, req.params]));
  app.use("/users/:user/posts", posts);
  app.get("/own", (_, res) => res.append("X-Request-Id", "app-7").end());
  app.get("/removed", (_, res) => res.removeHeader("X-Request-Id") ?? res.end());
  app.get("/halfway", (_, res) => {
    res.write("a");
    throw new Error("halfway");
  });
  app.get("/boom", (_, __, next) => next(new Error("boom")));
  if (name === "express4") app.use((error, _req, _res, next) => void currentSpan().record({ error }) ?? next(error));
  app.use((error, _req, res, next) => (res.headersSent ? next(error) : res.status(500).end()));
  return http.createServer(app);
}

/** Decorators are called as functions, since this file is not compiled. */
async function nest() {
  const { NestFactory } = await import("@nestjs/core");
  const { Controller, Get, Header, InternalServerErrorException, Module, StreamableFile } = await import(
    "@nestjs/common"
  );
  const { tap } = await import("rxjs");
  class Routes {}
  const route = (path, handler, ...decorators) => {
    Routes.prototype[path] = handler;
    for (const it of [Get(path), ...decorators]) it(Routes.prototype, path, { value: handler });
  };
  route("own", () => "", Header("X-Request-Id", "app-7"));
  route("orders/:id", () => ({ a: 1 }));
  route("file", () => new StreamableFile(Readable.from(["a", "b"])));
  route("boom", () => Promise.reject(new InternalServerErrorException("no order", { cause: new Error("boom") })));
  Controller()(Routes);
  class Application {}
  Module({ controllers: [Routes] })(Application);
  const app = await NestFactory.create(Application, { logger: false });
  app.useGlobalInterceptors({
    intercept: (_, next) => next.handle().pipe(tap({ error: (error) => currentSpan().record({ error }) })),
  });
  return (await app.init()).getHttpServer();
}

function onStream(stream, { ":path": path }) {
  stream.on("error", () => {});
  if (path === "/file") return stream.respondWithFile(__filename, { a: ["1", "2"] });
  stream.respond({ ":status": 201, ...(path === "/own" && { "X-Request-Id": "app-7" }) });
  if (path === "/halfway") pipeline(Readable.from(failing()), stream, () => {});
  else stream.end("x");
}

const servers = {
  http: () => http.createServer(plain),
  http2: () => http2.createServer(plain),
  "http2 streams": () => http2.createServer().on("stream", onStream),
  nest,
  express4: () => express("express4"),
  express5: () => express("express"),
  async fastify() {
    const { pinoLogger } = require("tracing-config/adapters");
    const app = require("fastify")({ trustProxy: true, loggerInstance: pinoLogger(logger("fastify")) });
    const refuse = async () => Promise.reject(Object.assign(new Error("who?"), { statusCode: 401 }));
    app.get("/private/:id", { onRequest: refuse }, async () => "");
    app.get(
      "/checked/:id",
      { schema: { params: { type: "object", properties: { id: { type: "integer" } } } } },
      async () => "",
    );
    app.get("/own", async (request, reply) => request.log.info("in") ?? reply.header("x-request-id", "app-7").send(""));
    app.get("/halfway", (_, reply) => reply.send(Readable.from(failing())));
    app.get("/health", async () => "");
    await app.ready();
    return app.server;
  },
  koa() {
    const app = Object.assign(new (require("koa"))(), { silent: true });
    app.use((context) => {
      if (context.path === "/own") context.set("x-request-id", "app-7");
      context.body = context.path === "/halfway" ? Readable.from(failing()) : { a: 1 };
    });
    return http.createServer(app.callback());
  },
  hono() {
    const app = new (require("hono").Hono)();
    app.get("/own", (c) => c.text("", 200, { "x-request-id": "app-7" }));
    app.get("/list", (c) => c.json({ a: 1 }));
    return require("@hono/node-server").createAdaptorServer({ fetch: app.fetch });
  },
  proxy() {
    const proxy = require("http-proxy").createProxyServer({ target: process.env.UPSTREAM });
    return http.createServer((req, res) => proxy.web(req, res));
  },
};

Promise.resolve(servers[process.argv[2]]()).then((server) => {
  const sockets = new (require("ws").WebSocketServer)({ server, path: "/socket" });
  sockets.on("connection", (socket) => socket.send("hello"));
  server.listen(process.env.PORT, "127.0.0.1");
});
