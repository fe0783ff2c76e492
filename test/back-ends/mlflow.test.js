// The service of test/hosts/apps/otel, with a real receiver of OTLP.
import fs from "node:fs";
import { expect, inject, onTestFinished, test, vi } from "vitest";
import { startDatabases } from "../databases.js";
import { deadPort, launch, PROJECT, sandbox } from "../helpers.js";
import { serve, TOOLS } from "../hosts/app.js";

const WAIT = { timeout: 200_000, interval: 200 };

test("MLflow takes a request's trace with the default settings, and gives it back", { timeout: 300_000 }, async () => {
  const [dir, port] = [sandbox(), await deadPort()];
  fs.cpSync(`${PROJECT}test/hosts/apps/otel`, dir, { recursive: true });
  for (const name of ["@opentelemetry", "fastify", "pg", "ioredis", "bullmq", "bullmq-otel"])
    fs.symlinkSync(`${TOOLS}/${name}`, `${dir}/node_modules/${name}`);
  const bin = `${inject("mlflow")}/bin`;
  const args = `server --host 127.0.0.1 --port ${port} --workers 1 --backend-store-uri sqlite:///mlflow.db`.split(" ");
  const quiet = { MLFLOW_DISABLE_TELEMETRY: "true", DO_NOT_TRACK: "true", MLFLOW_SERVER_ENABLE_JOB_EXECUTION: "false" };
  // In a process group of its own, since it starts its server as a child.
  const { child } = launch(dir, [`${bin}/mlflow`, ...args], {
    command: "setsid",
    env: { ...quiet, PATH: `${bin}:${process.env.PATH}` },
  });
  onTestFinished(() => process.kill(-child.pid, "SIGKILL"));
  const databases = await startDatabases();
  onTestFinished(databases.stop);
  const url = `http://127.0.0.1:${port}`;
  await vi.waitFor(() => fetch(`${url}/health`), WAIT);

  const env = {
    ...databases.env,
    OTEL_EXPORTER_OTLP_ENDPOINT: url,
    OTEL_EXPORTER_OTLP_HEADERS: "x-mlflow-experiment-id=0",
  };
  const stock = await serve(dir, ["--import", "tracing-config/register", "stock.cjs"], { env });
  const shop = await serve(dir, ["--import", "tracing-config/register", "main.mjs"], {
    env: { ...env, STOCK_URL: stock.url },
  });
  await stock.get("/ready");
  const id = "0af7651916cd43dd8448eb211c80319c";
  await shop.get("/orders/7", { traceparent: `00-${id}-b7ad6b7169203331-01` });
  await vi.waitFor(
    async () => {
      const { trace } = await (
        await fetch(`${url}/api/3.0/mlflow/traces/get?trace_id=tr-${id}&allow_partial=true`)
      ).json();
      const names = trace.spans.map((it) => it.name).join();
      for (const name of ["GET /orders/:id", "pg.query", "get", "process mail"]) expect(names).toContain(name);
      expect(JSON.stringify(trace)).toMatch(/select 'job', 7/);
    },
    { ...WAIT, timeout: 30_000 },
  );
  expect(shop.output.stderr + stock.output.stderr).not.toContain("[tracing-config]");
});
