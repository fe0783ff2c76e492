// The page of `view`, in a real browser.
import fs from "node:fs";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { launch, PROJECT, range, sandbox, until } from "../helpers.js";
import { application, serve } from "./app.js";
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
  async function visit(url, options) {
    const page = await browser.newPage(options);
    const trouble = [];
    page.on("request", (request) => request.url().startsWith(url.replace(/\/\?.*/, "")) || trouble.push(request.url()));
    for (const event of ["pageerror", "dialog", "console"])
      page.on(event, (it) => trouble.push(it.text?.() ?? String(it)));
    onTestFinished(async () => {
      await page.close();
      expect(trouble).toEqual([]);
    });
    await page.goto(url);
    const texts = (selector) => () => page.locator(selector).allTextContents();
    return Object.assign(page, {
      traces: texts("#traces b"),
      rows: texts("#waterfall b"),
      selected: texts("#traces [aria-selected=true] b"),
    });
  }

  const open = async (log, options) =>
    visit(pathToFileURL(`${(await write(log)).dir}/page.html`).href, { offline: true, ...options });
  const eventually = (read) => expect.poll(read, { timeout: 30_000 });

  const [ada, bob, query] = [{ user: "ada", name: "request" }, { user: "bob", name: "request" }, { name: "query" }];
  const LOG = [
    line(1.7e12, "INFO", { message: "hello" }, ada),
    line(1.7e12 + 10, "ERROR", { message: "failed", code: "E42" }, bob),
    line(1.7e12 + 60, "DEBUG", { message: "rows" }, ada, query),
    close(1.7e12 + 75, "25.0ms", ada, query),
    close(1.7e12 + 100, "100ms", { ...ada, status: 200 }),
    "a stray line\n",
  ].join("");

  test("lines without ids are grouped under their spans, which fold, and have a waterfall", async () => {
    const page = await open(LOG);
    expect(await page.traces()).toEqual(["request", "request", "a stray line"]);
    expect(await page.locator("#traces .duration").allTextContents()).toEqual(["100 ms", "≥ 0 ms", ""]);
    await page.getByText('user="ada"').click();
    await eventually(page.rows).toEqual(["request", "hello", "query", "rows"]);
    const [whole, part] = await Promise.all([0, 1].map((n) => page.locator(".bar").nth(n).boundingBox()));
    expect([(part.x - whole.x) / whole.width, part.width / whole.width]).toEqual([
      expect.closeTo(0.5),
      expect.closeTo(0.25),
    ]);
    await page.locator("button.toggle").last().click();
    await eventually(page.rows).toEqual(["request", "hello", "query"]);
    await page.keyboard.press("ArrowRight");
    await eventually(page.rows).toHaveLength(4);
  });

  test("the filter and the selection are in the URL, and Back brings them back", async () => {
    const page = await open(LOG);
    await page.selectOption("#level", "Errors");
    await eventually(() => page.textContent("#count")).toBe("1 of 3 traces, 4 events");
    await page.getByText('user="bob"').click();
    await page.locator("#waterfall").getByText("failed").click();
    await page.reload();
    expect(await page.innerText("#details")).toMatch(/code\s+E42.*in request\s+user\s+bob/s);
    await page.keyboard.press("Escape");
    await page.selectOption("#level", "All levels");
    await page.fill("#grep", "(?i)STRAY");
    await eventually(page.traces).toEqual(["a stray line"]);
    await page.goBack();
    await eventually(page.rows).toEqual(["request", "failed"]);
    expect([await page.inputValue("#level"), await page.inputValue("#grep")]).toEqual(["1", ""]);
    await page.fill("#where", "user");
    expect(await page.getByRole("alert").textContent()).toContain("Not applied");
  });

  test("a value that the mouse is dragged over stays selected", async () => {
    const page = await open(LOG);
    await page.getByText('user="bob"').click();
    await page.locator("#waterfall").getByText("failed").click();
    const { x, y, width, height } = await page.locator("#details dd", { hasText: "E42" }).boundingBox();
    await page.mouse.move(x + 1, y + height / 2);
    await page.mouse.down();
    await page.mouse.move(x + width - 1, y + height / 2, { steps: 5 });
    await page.mouse.up();
    expect(await page.evaluate(() => String(getSelection()))).toBe("E42");
  });

  test("logged text stays text", async () => {
    const text = '</script><img src=x onerror=alert(1)><!--<script>$&"';
    const page = await open(`${line(1.7e12, "INFO", { message: text, [text]: text }, { name: text })}${text}\n`);
    expect(await page.traces()).toEqual([text, text]);
    await page.locator("#traces .row").first().click();
    await page.locator("#waterfall .row").last().click();
    await eventually(() => page.locator("#details dt").first().textContent()).toBe(text);
    expect([await page.rows(), await page.locator("img").count()]).toEqual([[text, text], 0]);
  });

  test("at 200,000 events over days, the keys move through a screenful of rows, in a narrow window", async () => {
    const log = range(200_000).map((n) =>
      line(1.7e12 + n * 1000, "INFO", { message: `event ${n}` }, { id: n >> 2, name: `job ${n >> 2}` }),
    );
    const page = await open(log.join(""), { viewport: { width: 390, height: 800 } });
    expect([await page.textContent("#count"), (await page.traces()).length < 100]).toEqual([
      "50,000 traces, 200,000 events",
      true,
    ]);
    await page.focus("#traces");
    for (const [key, name] of [
      ["End", "job 49999"],
      ["ArrowUp", "job 49998"],
    ]) {
      await page.keyboard.press(key);
      await eventually(page.selected).toEqual([name]);
    }
    expect(await page.textContent("#traces-selected .time")).toMatch(/^11-17 /);
    expect((await page.locator("#traces-selected .label").boundingBox()).width).toBeGreaterThan(100);
    await page.fill("#where", "id>30000");
    await eventually(() => page.textContent("#count")).toMatch(/^19,999 of/);
    const [row, list] = await Promise.all(["#traces-selected", "#traces"].map((it) => page.locator(it).boundingBox()));
    expect([row.y >= list.y, row.y + row.height <= list.y + list.height + 1]).toEqual([true, true]);
  });

  test.each([
    ["json", 'span_events = "close"\ntrace_ids = true'],
    ["flat", 'span_events = "close"'],
    ["flat", ""],
  ])("the slowest request is followed into the next service, live (%s, %j)", async (formatter, keys) => {
    const dir = application("shop", ["express"]);
    const writer = 'writer = { path = "logs/${env:NAME}.log" }';
    fs.writeFileSync(
      `${dir}/tracing.toml`,
      `level = "info"\n[http]\nignore = ["/ready"]\n[layer.main]\nformatter = "${formatter}"\n${keys}\n${writer}`,
    );
    const args = ["--import", "tracing-config/register", "service.mjs"];
    const stock = await serve(dir, args, { env: { NAME: "stock" } });
    const shop = await serve(dir, args, { env: { NAME: "shop", STOCK_URL: stock.url } });
    await Promise.all([stock.get("/ready"), shop.get("/ready")]);
    const { output } = launch(dir, [`${PROJECT}dist/cli.js`, "view", "logs", "--serve"]);
    await until(() => output.stdout.endsWith("\n"));
    const page = await visit(output.stdout.trim());
    for (const from of range(30)) await Promise.all(range(10, from * 10).map((id) => shop.get(`/orders/${id}`)));
    await eventually(() => page.textContent("#count")).toBe("300 traces, 1,495 events");
    expect(await page.innerText("#stats")).toMatch(/GET \/orders\/:id\s+300\s+5\s/);
    expect(await page.innerText("#errors")).toContain("TypeError at");

    await page.fill("#where", "duration_ms>=899 and path=/stock/117 or status=404");
    await eventually(page.traces).toEqual(["GET /orders/117"]);
    await page.fill("#where", "");
    await page.getByRole("button", { name: "Duration" }).click();
    await eventually(async () =>
      parseFloat(
        (
          await page.textContent("#traces .duration i").then(() => page.getAttribute("#traces .duration i", "style"))
        ).slice(6),
      ),
    ).toBe(100);
    await page.getByText("GET /orders/117").click();
    const next = keys
      ? ["checkout", "query", "query", "query", "request", "GET /stock/117", "query", "counted", "request completed"]
      : [];
    const apart = keys ? [] : ["GET /stock/117", "counted", "request completed"];
    await eventually(page.rows).toEqual([
      "GET /orders/117",
      "order received",
      ...next,
      "request completed",
      "receipt sent",
      ...apart,
    ]);
    expect(await page.locator(".service").allTextContents()).toEqual(["shop", "stock"]);

    // Six requests have a span that threw, and no error event.
    await page.selectOption("#level", "Errors");
    await eventually(() => page.textContent("#count")).toMatch(keys ? /^11 of/ : /^5 of/);
  });
});
