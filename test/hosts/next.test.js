// apps/next, built by each of Next's bundlers.
import fs from "node:fs";
import path from "node:path";
import { describe, expect, inject, onTestFinished, test } from "vitest";
import { launch, PROJECT, until } from "../helpers.js";
import { QUIET, serve, TOOLS } from "./app.js";
import { launchChromium, testsBrowser } from "./browser.js";

/** Turbopack follows no link out of a project, so this one has real copies of its packages. */
function install() {
  const dir = fs.mkdtempSync(`${inject("scratch")}/next-`);
  fs.cpSync(`${PROJECT}test/hosts/apps/next`, dir, { recursive: true });
  const copy = (from, name) => fs.cpSync(`${from}/${name}`, `${dir}/node_modules/${name}`, { recursive: true });
  copy(`${inject("scratch")}/app/node_modules`, "tracing-config");
  const names = new Set(["next", "react", "react-dom", "@opentelemetry/api"]);
  for (const name of names) {
    if (!fs.existsSync(`${TOOLS}/${name}`)) continue;
    copy(TOOLS, name);
    const { dependencies, optionalDependencies } = JSON.parse(fs.readFileSync(`${TOOLS}/${name}/package.json`));
    for (const it of Object.keys({ ...dependencies, ...optionalDependencies })) names.add(it);
  }
  return dir;
}

async function visit(server) {
  // Next listens before it has called `register`.
  await server.get("/favicon.ico");
  expect(await server.get("/api/total")).toEqual({ status: 200, text: "1250" });
  const inHandler = await server.line((it) => it.where === "route handler");
  expect(inHandler).toMatchObject({ path: "/api/total", target: expect.stringMatching(/^storefront[\w:./-]*$/) });
  const access = await server.line(
    (it) => it.message === "request completed" && it.request_id === inHandler.request_id,
  );
  // Next's own spans lie between the request's and the handler's event.
  expect(inHandler).toMatchObject({ trace_id: access.trace_id, "next.span_type": "AppRouteRouteHandlers.runHandler" });
  expect(server.output.stdout).toMatch(/INFO check: \S+ totalled where="middleware"/);
  expect((await server.get("/")).text).toContain("<p>1250</p>");
  expect(await server.line((it) => it.where === "server component")).toMatchObject({ path: "/" });
  expect(server.output.stderr).not.toContain("[tracing-config]");
}

describe.each(["--turbopack", "--webpack"])("next build %s", (bundler) => {
  test("gives a server, a middleware and a page that log", { timeout: 300_000 }, async () => {
    const dir = install();
    const next = "node_modules/next/dist/bin/next";
    const built = await launch(dir, [next, "build", bundler], { env: QUIET }).done;
    expect(built.status, built.stderr).toBe(0);
    expect(built.stdout + built.stderr).not.toContain("tracing-config");

    const server = await serve(dir, [next, "start", "--hostname", "127.0.0.1"]);
    await visit(server);
    if (testsBrowser) {
      const browser = await launchChromium();
      onTestFinished(() => browser.close());
      const page = await browser.newPage();
      const printed = [];
      page.on("console", (it) => printed.push(it.text())).on("pageerror", (it) => printed.push(it.message));
      await page.goto(server.url);
      await until(() => printed.some((it) => it.includes('totalled where="client component"')), printed);
    }

    // By itself, as in an image, it has the file that the build has traced.
    const image = fs.mkdtempSync(path.join(inject("scratch"), "image-"));
    fs.cpSync(`${dir}/.next/standalone`, image, { recursive: true, verbatimSymlinks: true });
    await visit(await serve(image, ["server.js"]));

    // In place, it needs no copy.
    fs.rmSync(`${dir}/.next/standalone/tracing.toml`);
    await visit(await serve(dir, [".next/standalone/server.js"]));
  });
});
