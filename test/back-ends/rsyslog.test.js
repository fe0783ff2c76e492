import fs from "node:fs";
import net from "node:net";
import { expect, test, vi } from "vitest";
import { deadPort, launch, PROJECT, parseLines, range, readText, run, sandbox, until } from "../helpers.js";

test("the manual's configuration takes our longest lines whole", async () => {
  const [dir, port] = [sandbox(), await deadPort()];
  const manual = /```text\n(global\(.*?)```/s.exec(readText(`${PROJECT}docs/back-ends.md`))[1];
  fs.writeFileSync(`${dir}/rsyslog.conf`, manual.replace("5170", port).replace("/var/log", dir));
  launch(dir, ["-n", "-f", `${dir}/rsyslog.conf`, "-i", `${dir}/pid`], { command: "/usr/sbin/rsyslogd" });
  const listens = () =>
    new Promise((resolve) => {
      const socket = net.connect(port, "127.0.0.1", () => resolve(socket.end())).on("error", () => resolve(false));
    });
  await vi.waitUntil(listens, { timeout: 30_000 });
  const writer = { type: "tcp", host: "127.0.0.1", port, lossy: false };
  // A control character takes six bytes in JSON, so these fill `limits.event` at its worst.
  const body = `init({ config: ${JSON.stringify({ level: "info", layer: { main: { formatter: "flat", writer } } })} });
    log.info("long", { text: "x".repeat(9000) });
    log.info("longest", Object.fromEntries([..."abcde"].map((key) => [key, "\\x01".repeat(300_000)])));
    burst(100);`;
  expect(await run(dir, body)).toMatchObject({ status: 0, stderr: "" });
  await until(() => fs.existsSync(`${dir}/shop.jsonl`) && readText(`${dir}/shop.jsonl`).includes('"n":99}\n'));
  const text = readText(`${dir}/shop.jsonl`);
  expect(text.length).toBeGreaterThan(6_000_000);
  expect(parseLines(text).map((it) => it.n ?? it.message)).toEqual(["long", "longest", ...range(100)]);
});
