// A program and a library, each with a copy of the package. Between them they use what every release shares.
// Usage: node library-and-program.mjs PROGRAM_PACKAGE LIBRARY_ENTRY program|library OTLP_URL
import { once } from "node:events";
import { createServer } from "node:http";

const [programName, libraryEntry, loadedFirst, endpoint] = process.argv.slice(2);
const libraryName = libraryEntry.split("/")[0];
// The copy that is loaded first makes the shared root, and holds the events before init().
await import(loadedFirst === "program" ? programName : libraryEntry);
const program = await import(programName);
const library = await import(libraryEntry);
const [programHttp, libraryHttp, libraryTunnel] = await Promise.all(
  [`${programName}/http`, `${libraryName}/http`, `${libraryName}/tunnel`].map((name) => import(name)),
);

const app = program.logger("app");
const lib = library.logger("lib");
const child = lib.child({ tenant: "acme", password: "early" });
const early = lib.startSpan("early", { card: "4242-4242", n: 1 });
early.run(() => app.info("before init", { cookie: "c" }));
early.record({ n: 2 });
child.debug("filtered out at the replay");

const lines = { json: [], text: [], records: [], sampled: [], custom: [], tunnel: [] };
const writer = (name) => ({ write: (line) => lines[name].push(line) });
const guard = program.init({
  config: {
    filter: { root: { level: "info", directives: ["[job{user=ada}]=trace"] }, problems: { level: "warn" } },
    layer: {
      json: { type: "fmt", formatter: "json", span_events: "full", trace_ids: true, writer: "json" },
      text: { type: "fmt", formatter: "tree", file: true, line: true, writer: "text" },
      records: { type: "json", span_id: true, filter: "problems", writer: "records" },
      sampling: { type: "sampling", layer: "sampled" },
      sampled: { type: "fmt", span_events: "close", writer: "sampled" },
      // A batch is grouped by target, so the order of its spans depends on where it is cut. Only the close cuts this one.
      otlp: { type: "otlp", endpoint, interval: "1h" },
      recent: { type: "fmt", writer: "ring" },
    },
    writer: {
      ...Object.fromEntries(["json", "text", "records", "sampled"].map((name) => [name, { type: "custom" }])),
      ring: { type: "ring_buffer" },
    },
    redact: { patterns: ["\\d{4}-\\d{4}"] },
    limits: { items: 6 },
    shutdown: { timeout: "1h" },
  },
  writers: Object.fromEntries(Object.keys(lines).map((name) => [name, writer(name)])),
  layers: {
    custom: { onSpanEnd: ({ name, fields, durationMs }) => lines.custom.push([name, fields, durationMs >= 0]) },
    tunnel: libraryTunnel.createSender(({ type, name, fields, serves }) =>
      lines.tunnel.push([type, name, fields, serves]),
    ),
  },
});
early.end();

const failure = Object.assign(new RangeError("boom", { cause: "why" }), { stack: "RangeError: boom\n    at here" });
for (const [outer, inner, other] of [
  [app, lib, library],
  [lib, app, program],
]) {
  for (const user of ["ada", "bob"]) {
    await outer.span("job", { user }, async (job) => {
      await new Promise((resolve) => setImmediate(resolve));
      inner.debug("only for ada", { enabled: inner.enabled("trace") });
      other.currentSpan().record({ same: other.currentSpan() === job });
      await inner.span({ name: "step", level: "debug" }, { list: [1, 2, 3, 4, 5, 6, 7] }, async () => {
        // Several times, since keys are encoded for keeps once they have come twice.
        for (let n = 0; n < 3; n++) child.warn("card 4242-4242", { n, headers: ["Authorization", "x"] });
        if (user === "bob") outer.error("failed", failure);
      });
      inner.startSpan({ name: "given its parent", parent: job }).end();
    });
  }
  inner.span("cancelled", (span) => outer.error("not sampled", { done: span.cancel() }));
}

for (const [{ traceRequests, traceHeaders, fastifyLogger }, log] of [
  [programHttp, lib],
  [libraryHttp, app],
]) {
  const traced = traceRequests({ logger: log });
  const server = createServer((req, res) =>
    traced(req, res, () => {
      fastifyLogger(log).child({ id: 7 }).info({ state: traceHeaders().tracestate }, "serving %s", req.url);
      res.writeHead(503, { connection: "close" }).end();
    }),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  const headers = { traceparent: `00-${"a".repeat(32)}-${"b".repeat(16)}-01`, tracestate: "k=v" };
  await fetch(`http://127.0.0.1:${server.address().port}/a`, { headers });
  await once(server.close(), "close");
}

const admin = createServer(libraryHttp.logsHandler(guard, { ring: "ring", token: "t" }));
await once(admin.listen(0, "127.0.0.1"), "listening");
const open = lib.startSpan("open across the change");
for (const body of ["[", "error,lib=trace"]) {
  const request = { method: "PUT", body, headers: { authorization: "Bearer t", connection: "close" } };
  const reply = await fetch(`http://127.0.0.1:${admin.address().port}/logs/filter`, request);
  lines.custom.push([reply.status, reply.ok && (await reply.text())]);
}
admin.close();
open.run(() => [child.trace("now wanted"), app.info("no longer wanted")]);
open.end();

// The other copy replaces the pipeline.
const tests = (await import(libraryName)).initTest();
const captured = await tests.capture(() => app.span("test", { id: 1 }, async () => child.trace("captured")));
console.log(JSON.stringify({ ...lines, captured, sameGuard: program.init() === tests }));
