// The service of test/hosts/apps/otel, traced by `[opentelemetry]` or by the SDK, against real databases.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const here = fileURLToPath(new URL(".", import.meta.url));
const APP = `${here}../test/hosts/apps/otel`;

export const TRACERS = {
  "no tracing": [],
  "tracing-config": ["--require", `${here}../dist/register.cjs`],
  "OpenTelemetry's SDK": ["--require", `${APP}/sdk.cjs`],
};

async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

/** Starts it, and loads it for some seconds. One server stands in for the receiver and for the second service. */
export async function service(tracer, databases) {
  const [others, probe] = [
    createServer((request, response) => request.resume().on("end", () => response.end())),
    createServer(),
  ];
  const [url, PORT] = [`http://127.0.0.1:${await listening(others)}`, await listening(probe)];
  await once(probe.close(), "close");
  const env = {
    ...databases.env,
    PORT,
    STOCK_URL: url,
    OTEL_EXPORTER_OTLP_ENDPOINT: url,
    OTEL_EXPORTER_OTLP_PROTOCOL: "http/protobuf",
  };
  const started = performance.now();
  const child = spawn(process.execPath, [...TRACERS[tracer], "main.cjs"], { cwd: APP, env, stdio: "inherit" });
  while (
    !(await fetch(`http://127.0.0.1:${PORT}/ready`).catch(() => new Promise((resolve) => setTimeout(resolve, 10))))
  );
  const start = performance.now() - started;
  const load = async (seconds) =>
    (await promisify(execFile)("wrk", ["-t1", "-c16", `-d${seconds}s`, `http://127.0.0.1:${PORT}/orders/17`])).stdout;
  // Linux counts in ticks of 10 ms.
  const cpuUs = () =>
    fs
      .readFileSync(`/proc/${child.pid}/stat`, "utf8")
      .split(" ")
      .slice(13, 15)
      .reduce((sum, it) => sum + it * 10_000, 0);
  await load(10);
  const before = cpuUs();
  const count = Number(/(\d+) requests in/.exec(await load(4))[1]);
  const cpu = (cpuUs() - before) / count;
  await once(child.kill("SIGKILL") && child, "exit");
  others.close().closeAllConnections();
  return { start, rate: count / 4, wall: 4e9 / count, cpu };
}
