// Installs the package as its users do, in folders outside the checkout.

import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, inject, test } from "vitest";
import { FILE, launch, numbersIn, PROJECT, range, readLogs, toml, writeFiles } from "../helpers.js";
import { follow } from "../manual.js";
import { exec } from "./packing.js";

const scratch = inject("scratch");
const source = `${scratch}/source`;

const PROGRAM = `import { currentSpan, type Guard, init, init_test, type Layer, logger, TracingConfigError } from "tracing-config";
import { type Logger, logger as libraryLogger } from "tracing-config/api";
declare const process: { exit(): never };
interface Order { id: number }

const log: Logger = logger("shop");
const library: Logger = libraryLogger("library");
const layer: Layer = { onEvent: (event) => event.span?.traceId.length };
class Till {
  @log.instrumented({ fields: (order) => ({ id: order.id }) })
  ring(order: Order): number {
    library.info("rang", order);
    return order.id;
  }
}

{
  using test = init_test({ config: { filter: { root: { level: "info" } } } });
  const id: number = new Till().ring({ id: 7 });
  if (test.events[0].spans[0].name !== "ring" || test.events[0].spans[0].fields.id !== id) throw new Error("no span");
}

const guard: Guard = init({ layers: { layer } });
const double: (n: number, unit?: string) => number = log.instrument((n: number, _unit?: string) => n * 2, { fields: (n) => ({ was: n.toFixed() }) });
try { double(1); } catch (error) { if (error instanceof TracingConfigError) log.error(error.code, error); }
export const typed = (thrown: unknown): Logger => {
  const orders = logger<{ order: number; paid: boolean }>("orders");
  orders.child({ order: 1 }).span("pay", { paid: false }, (span) => span.record({ paid: true }));
  orders.error("failed", { order: 17 }, thrown);
  orders.error("failed", thrown);
  orders.info({ order: 17 }, "charged %s", "ada");
  // @ts-expect-error: not a field
  orders.info("charged", { ordr: 17 });
  // @ts-expect-error: not its type
  orders.info({ order: "17" }, "charged");
  // @ts-expect-error: not a field of a child
  orders.child({ tenant: "acme" });
  // @ts-expect-error: not a field of a span
  orders.startSpan("pay").record({ paid: "yes" });
  orders.info("lazy", () => ({ order: 17, error: thrown }));
  orders.log("warn", "late", { order: 17 });
  orders.log("warn", "late", thrown);
  orders.log({ level: "warn", message: "late", order: 17 });
  orders.log("started");
  logger<{ state: "new" | "paid"; order: number }>("states").info("lazy", () => ({ state: "paid" }));
  orders.instrument((order: number) => order, { fields: (order) => ({ order }) });
  orders.span<number>("pay", () => ({ paid: true }), () => 1);
  // @ts-expect-error: not a field, in a function
  orders.info("lazy", () => ({ order: 17, payed: true }));
  // @ts-expect-error: not its type, in a function
  orders.child(() => ({ order: "17" }));
  // @ts-expect-error: not a field of a span, in a function
  orders.span("pay", () => ({ order: 17, payed: true }), () => 1);
  // @ts-expect-error: not a field of an instrumented function
  orders.instrument((order: number) => order, { fields: (order) => ({ order, payed: true }) });
  // @ts-expect-error: not a field, with a level
  orders.log("warn", "late", { order: 17, payed: true });
  // @ts-expect-error: not a field of an entry
  orders.log({ level: "warn", message: "late", payed: true });
  return orders;
};
// @ts-expect-error: not a level
log.enabled("loud");
export const forms = (error: unknown): void => {
  log.info("user %s has %d", "ada", 3);
  log.error("failed", { order: 17 }, error);
  log.fatal({ order: 17 }, "charge %s failed", "c1", error);
  log.error(new Error(), { order: 17 });
  log.log("warn", "x");
  const tracker: Layer = { onEvent: (event) => event.error?.stack };
  void tracker;
};
for (let n = 0; n < 50_000; n++) log.info("line", { n });
currentSpan().record({ files: guard.files });
process.exit();
`;

describe.each([
  ["a tarball", () => inject("tarball")],
  ["a git URL", () => `git+${pathToFileURL(source)}`],
])("installed from %s", (name, specifier) => {
  const dir = path.join(scratch, name.replaceAll(" ", "-"));
  let installed;

  beforeAll(() => {
    const compilerOptions = { module: "nodenext", target: "es2022", lib: ["es2022"], strict: true, types: [] };
    writeFiles(dir, {
      "package.json": '{ "name": "shop", "private": true }',
      "tsconfig.json": JSON.stringify({ compilerOptions }),
      "tracing.toml": toml(FILE),
      "main.mts": PROGRAM,
      "main.cts": PROGRAM,
    });
    installed = spawnSync("npm", ["install", "--prefer-offline", specifier()], { cwd: dir, encoding: "utf8" });
    expect(installed.status, installed.stderr).toBe(0);
    exec(dir, `${PROJECT}/node_modules/.bin/tsc`);
  });

  test.each(["main.mjs", "main.cjs"])("%s has all its lines on disk after process.exit()", async (main) => {
    fs.rmSync(`${dir}/logs`, { recursive: true, force: true });
    expect(await launch(dir, [main]).done).toMatchObject({ status: 0, stderr: "" });
    expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(50_000));
  });

  test("the README's examples print what it shows", () => {
    const readme = `${dir}/readme`;
    writeFiles(readme, { "package.json": "{}" });
    return follow("README.md", readme, (command) => (command.startsWith("npm ") ? undefined : command));
  });

  test("npm has nothing to warn of", () => {
    expect(installed.stderr).not.toMatch(/npm warn/);
  });

  test("it brings its command and its schema, and no other package", () => {
    expect(exec(dir, "node_modules/.bin/tracing-config", "check")).toContain("is valid");
    expect(exec(dir, "node", "-p", 'require("tracing-config/schema.json").title')).toBe("tracing.toml\n");
    expect(fs.readdirSync(`${dir}/node_modules`).filter((it) => !it.startsWith("."))).toEqual(["tracing-config"]);
  });
});
