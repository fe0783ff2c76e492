// Draws docs/terminal.svg: what the `tree` formatter prints for two requests to a real server.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const PROGRAM = `import { createServer } from "node:http";
import { setTimeout as delay } from "node:timers/promises";
import { init, logger } from "tracing-config";

init({ config: { level: "debug", http: {}, layer: { main: { formatter: "tree", time: false, ansi: true } } } });
const [log, db] = [logger("shop::orders"), logger("shop::db")];
const server = createServer(async (req, res) => {
  const order = Number(req.url.slice(8));
  await log.span("checkout", { order }, async () => {
    db.debug("query", { table: "orders" });
    await delay(4);
    if (order === 17) return log.info("charged", { cents: 1250, api_key: "k-123" });
    log.warn("gateway timed out", { attempt: 3 });
    res.statusCode = 502;
  });
  res.end();
}).listen(0, "127.0.0.1", async () => {
  for (const order of [17, 18]) {
    const headers = { "x-request-id": "r-" + order };
    await fetch("http://127.0.0.1:" + server.address().port + "/orders/" + order, { headers });
  }
  server.close();
});`;

/** By the terminal's code that turns each on. Any other code ends the innermost. */
const STYLES = {
  1: 'font-weight="bold"',
  2: 'fill="#8b949e"',
  3: 'font-style="italic"',
  31: 'fill="#ff7b72"',
  32: 'fill="#7ee787"',
  33: 'fill="#e3b341"',
  34: 'fill="#79c0ff"',
};
const [COLUMN, ROW, MARGIN] = [8.45, 17, 16];

const output = execFileSync(process.execPath, ["--input-type=module"], { input: PROGRAM, encoding: "utf8" });
const lines = output.trimEnd().split("\n");
const columns = Math.max(...lines.map((it) => it.replace(/\x1b\[\d+m/g, "").length));
const rows = lines.map((line, i) => {
  const escaped = line.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  const styled = escaped.replace(/\x1b\[(\d+)m/g, (_, code) =>
    code in STYLES ? `<tspan ${STYLES[code]}>` : "</tspan>",
  );
  return `<text x="${MARGIN}" y="${MARGIN + 13 + i * ROW}" xml:space="preserve">${styled}</text>`;
});
const [width, height] = [Math.ceil(columns * COLUMN), lines.length * ROW].map((it) => it + 2 * MARGIN);
fs.writeFileSync(
  "docs/terminal.svg",
  `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" font-family="Menlo, Consolas, 'DejaVu Sans Mono', monospace" font-size="14" fill="#e6edf3">
<title>The tree formatter on a terminal</title>
<rect width="100%" height="100%" rx="8" fill="#0d1117"/>
${rows.join("\n")}
</svg>
`,
);
