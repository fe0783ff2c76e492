// `view --html`, in a real browser.
import fs from "node:fs";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { launch, PROJECT, range, sandbox } from "../helpers.js";
import { launchChromium, testsBrowser } from "./browser.js";

const line = (ms, level, fields, ...spans) =>
  `${JSON.stringify({ timestamp: new Date(ms).toISOString(), level, fields, target: "app", span: spans.at(-1), spans: fields.message === "close" ? spans.slice(0, -1) : spans })}\n`;
const close = (ms, busy, ...spans) =>
  line(ms, "INFO", { message: "close", "time.busy": busy, "time.idle": "0.00ns" }, ...spans);

async function write(log, target = "page.html") {
  const dir = sandbox({ "app.log": log });
  return { dir, ...(await launch(dir, [`${PROJECT}dist/cli.js`, "view", "app.log", "--html", target]).done) };
}

test("past the limit it refuses, says what to do, and writes nothing", async () => {
  const { dir, status, stderr } = await write(line(0, "INFO", {}).repeat(200_001));
  expect([status, stderr, fs.existsSync(`${dir}/page.html`)]).toEqual([
    1,
    expect.stringMatching(/200,000 events.*--since/),
    false,
  ]);
});

test("it never overwrites a log", async () => {
  const { dir, status } = await write("precious\n", "app.log");
  expect([status, fs.readFileSync(`${dir}/app.log`, "utf8")]).toEqual([1, "precious\n"]);
});

describe.runIf(testsBrowser)("in Chromium", () => {
  let browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());

  /** Any request but that for the page, and any error or dialog, fails the test. */
  async function open(log) {
    const url = pathToFileURL(`${(await write(log)).dir}/page.html`).href;
    const page = await browser.newPage({ offline: true });
    const trouble = [];
    page.on("request", (request) => request.url() !== url && trouble.push(request.url()));
    for (const event of ["pageerror", "dialog", "console"])
      page.on(event, (it) => trouble.push(it.text?.() ?? String(it)));
    onTestFinished(async () => {
      await page.close();
      expect(trouble).toEqual([]);
    });
    await page.goto(url);
    return Object.assign(page, { labels: () => page.locator(".row .label").allTextContents() });
  }

  const [ada, bob, query] = [{ user: "ada", name: "request" }, { user: "bob", name: "request" }, { name: "query" }];
  const LOG = [
    line(1000, "INFO", { message: "hello" }, ada),
    line(1010, "ERROR", { message: "failed", code: "E42" }, bob),
    line(1060, "DEBUG", { message: "rows" }, ada, query),
    close(1075, "25.0ms", ada, query),
    close(1100, "100ms", { ...ada, status: 200 }),
    "a stray line\n",
  ].join("");

  test("interleaved lines are grouped under their spans, which collapse, and have a waterfall", async () => {
    const page = await open(LOG);
    expect(await page.labels()).toEqual(["request", "hello", "query", "rows", "request", "failed", "a stray line"]);
    expect((await page.locator(".duration").allTextContents()).filter(Boolean)).toEqual(["100ms", "25ms", "≥0ms"]);
    const [whole, part] = await Promise.all([0, 1].map((n) => page.locator(".bar.timed").nth(n).boundingBox()));
    expect([(part.x - whole.x) / whole.width, part.width / whole.width]).toEqual([
      expect.closeTo(0.5),
      expect.closeTo(0.25),
    ]);
    await page.locator(".toggle").first().click();
    expect(await page.labels()).toEqual(["request", "request", "failed", "a stray line"]);
    await page.keyboard.press("ArrowRight");
    expect(await page.labels()).toHaveLength(7);
    await page.getByText("Collapse all").click();
    expect(await page.labels()).toHaveLength(3);
  });

  test("the filters keep the spans around what fits, and the selected row shows its fields", async () => {
    const page = await open(LOG);
    await page.selectOption("#level", "Errors");
    expect([await page.labels(), await page.textContent("#count")]).toEqual([["request", "failed"], "1 of 4 events"]);
    await page.getByText("failed").click();
    expect(await page.innerText("#details")).toMatch(/code\s+E42.*in request\s+user\s+bob/s);
    await page.selectOption("#level", "All levels");
    await page.fill("#text", "USER=ada");
    expect(await page.labels()).toEqual(["request", "hello", "query", "rows"]);
  });

  test("logged text stays text", async () => {
    const text = '</script><img src=x onerror=alert(1)><!--<script>$&"';
    const page = await open(`${text}\n${line(0, "INFO", { message: text, [text]: text }, { name: text })}`);
    expect(await page.labels()).toEqual([text, text, text]);
    await page.locator(".row").last().click();
    expect([await page.locator("#details dt").first().textContent(), await page.locator("img").count()]).toEqual([
      text,
      0,
    ]);
  });

  test("at 100,000 events it keeps a screenful of rows, and scrolls and filters to the last", async () => {
    const page = await open(
      range(100_000)
        .map((n) => line(n, "INFO", { message: `event ${n}` }, { id: n >> 2, name: "request" }))
        .join(""),
    );
    expect([await page.textContent("#count"), (await page.labels()).length < 100]).toEqual(["100,000 events", true]);
    await page.locator("#list").evaluate((list) => list.scrollTo(0, list.scrollHeight));
    await page.getByText("event 99999").click();
    await page.fill("#text", "event 54321");
    expect(await page.labels()).toEqual(["request", "event 54321"]);
  });
});
