// Applications that do awkward things with requests and responses: node edges.cjs KIND.
const http = require("node:http");
const { pipeline, Readable } = require("node:stream");
const { currentSpan, logger } = require("tracing-config");

async function* failing() {
  yield "a";
  await new Promise((resolve) => setTimeout(resolve, 20));
  throw new Error("halfway");
}

function plain(req, res) {
  if (req.url === "/list") return res.writeHead(201, "Made", ["a", "1", "a", "2"]).end("x");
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

const servers = {
  http: () => http.createServer(plain),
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
