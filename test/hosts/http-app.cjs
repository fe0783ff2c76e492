// A service with no logging set-up of its own, in each framework: node http-app.cjs KIND. It prints its port on stderr.
const fs = require("node:fs");
const http = require("node:http");
const http2 = require("node:http2");
const https = require("node:https");
const { setTimeout: delay } = require("node:timers/promises");
const { currentSpan, logger } = require(process.env.LIBRARY);

const log = logger("app");
const tls = () => ({ key: fs.readFileSync(process.env.KEY), cert: fs.readFileSync(process.env.CERT) });

async function user(id, body) {
  await delay(Number(id) % 7);
  currentSpan().record({ user: id });
  log.warn("found", { id, body });
  return `user ${id}`;
}

function plain(req, res) {
  const [, route, id] = req.url.split(/[/?]/);
  if (route === "boom") return res.writeHead(500).end();
  if (route === "health") return res.end();
  if (route === "stream") return res.write("part");
  let body = "";
  req.on("data", (chunk) => (body += chunk));
  req.on("end", async () => res.end(await user(id, body)));
}

function express(name) {
  const library = require(name);
  const users = library.Router().all("/:id", library.text({ type: "*/*" }), async (req, res) => {
    res.send(await user(req.params.id, req.body));
  });
  const app = library().set("env", "test").use("/users", users);
  app.get("/health", (_, res) => res.end());
  app.get("/stream", (_, res) => res.write("part"));
  app.get("/boom", () => {
    throw new Error("boom");
  });
  return http.createServer(app);
}

const servers = {
  http: () => http.createServer(plain),
  https: () => https.createServer(tls(), plain),
  http2: () => http2.createSecureServer(tls(), plain),
  express4: () => express("express4"),
  express5: () => express("express"),
  async fastify() {
    const app = require("fastify")();
    app.all("/users/:id", (request) => user(request.params.id, request.body));
    app.get("/health", async () => "");
    app.get("/stream", (_, reply) => void reply.hijack().raw.write("part"));
    app.get("/boom", async () => Promise.reject(new Error("boom")));
    await app.ready();
    return app.server;
  },
  koa() {
    const app = new (require("koa"))();
    app.silent = true;
    app.use(async (context) => {
      const [, route, id] = context.path.split("/");
      if (route === "boom") throw new Error("boom");
      context.respond = route !== "stream";
      if (route === "stream") context.res.writeHead(200).write("part");
      else context.body = route === "users" ? await user(id, (await context.req.toArray()).join("")) : "";
    });
    return http.createServer(app.callback());
  },
  hono() {
    const app = new (require("hono").Hono)().onError((_, c) => c.text("", 500));
    app.all("/users/:id", async (c) => c.text(await user(c.req.param("id"), await c.req.text())));
    app.get("/health", (c) => c.text(""));
    app.get("/stream", (c) => c.body(new ReadableStream({ start: (it) => it.enqueue(Buffer.from("part")) })));
    app.get("/boom", async () => Promise.reject(new Error("boom")));
    const { traceHandler } = require(process.env.LIBRARY.replace("index", "http"));
    return require("@hono/node-server").createAdaptorServer({ fetch: traceHandler(app.fetch) });
  },
};

Promise.resolve(servers[process.argv[2]]()).then((server) => {
  server.listen(0, "127.0.0.1", () => console.error(server.address().port));
});
