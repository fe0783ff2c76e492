import fs from "node:fs";
import net from "node:net";
import { expect, test, vi } from "vitest";
import { deadPort, launch, PROJECT, parseLines, range, readText, run, sandbox, until } from "../helpers.js";

/** Starts rsyslogd, and waits for its TCP input. */
async function startRsyslog(dir, port, config) {
  fs.writeFileSync(`${dir}/rsyslog.conf`, config);
  launch(dir, ["-n", "-f", `${dir}/rsyslog.conf`, "-i", `${dir}/pid`], { command: "/usr/sbin/rsyslogd" });
  const listens = () =>
    new Promise((resolve) => {
      const socket = net.connect(port, "127.0.0.1", () => resolve(socket.end())).on("error", () => resolve(false));
    });
  await vi.waitUntil(listens, { timeout: 30_000 });
}

test.each(["udp", "tcp"])("over %s, each event is one record, whose header no text can change", async (type) => {
  const [dir, port] = [sandbox(), await deadPort()];
  const input = (name) => `module(load="${name}") input(type="${name}" address="127.0.0.1" port="${port}")`;
  const parts = "%syslogfacility-text%.%syslogseverity-text% %app-name% %procid% %protocol-version% %msg%";
  const output = `template(name="t" type="string" string="${parts}\\n") action(type="omfile" file="${dir}/out" template="t")`;
  await startRsyslog(dir, port, [input("imudp"), input("imtcp"), output].join("\n"));
  const main = { formatter: "syslog", facility: "local3", writer: { type, host: "127.0.0.1", port } };
  const forged = "é世\n<0>1 - - root - - - forged\n12 <0>1 - - - - -";
  const { stderr } = await run(
    dir,
    `init({ name: "my shop", config: ${JSON.stringify({ level: "debug", layer: { main } })} }); say(String(process.pid));
    for (const level of ["debug", "info", "warn", "error"]) log[level](${JSON.stringify(forged)}, new Error("a\\n<0>b"));
    process.exit();`,
  );
  await until(() => fs.existsSync(`${dir}/out`) && readText(`${dir}/out`).includes("local3.err"));
  const records = readText(`${dir}/out`)
    .trim()
    .split("\n")
    .map((it) => /^(.*?) (\{.*)/.exec(it));
  expect(records.map(([, head, json]) => [head, JSON.parse(json).message])).toEqual(
    ["debug", "info", "warning", "err"].map((it) => [`local3.${it} my_shop ${stderr.trim()} 1`, forged]),
  );
});

test("the manual's configuration takes our longest lines whole", async () => {
  const [dir, port] = [sandbox(), await deadPort()];
  const manual = /```text\n(global\(.*?)```/s.exec(readText(`${PROJECT}docs/destinations.md`))[1];
  await startRsyslog(dir, port, manual.replace("5170", port).replace("/var/log", dir));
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
