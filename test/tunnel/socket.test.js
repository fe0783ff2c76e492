import net from "node:net";
import { adopt } from "tracing-config/tunnel";
import { describe, expect, test } from "vitest";
import { collect, listen, program, range, sandbox, until } from "../helpers.js";

describe("a guest on a socket", () => {
  async function guest(body, whenToAdopt = async () => {}) {
    const lines = collect({ formatter: "flat" }, { filter: { root: { level: "info" } } });
    const server = net.createServer({ pauseOnConnect: true }, async (socket) => {
      await whenToAdopt(running);
      adopt(socket.resume());
    });
    const running = program(
      sandbox(),
      `const socket = (await import("node:net")).connect(${await listen(server)}, "127.0.0.1");
      await new Promise((resolve) => socket.on("connect", resolve)); connect(socket); ${body}`,
    );
    return { ...running, lines, events: () => lines.map((it) => JSON.parse(it)) };
  }

  test.each(["", "process.exit();", "null.x;"])("loses nothing, and ends by itself: %s", async (ending) => {
    const { done, lines, events } = await guest(`log.span("job", { password: "x" }, () => burst(3000)); ${ending}`);
    await done;
    await until(() => lines.length >= 3000);
    expect(events().slice(0, 3000)).toMatchObject(range(3000).map((n) => ({ n, span: "job", password: "[redacted]" })));
  });

  test("nor if it has ended before it is adopted", async () => {
    const { lines, events } = await guest("burst(100); process.exit();", (running) => running.done);
    await until(() => lines.length === 100);
    expect(events().map((it) => it.n)).toEqual(range(100));
  });

  test("gets the host's filter, at once and on a change", async () => {
    const body =
      'await until(() => !log.enabled("debug")); say("quiet"); await until(() => log.enabled("debug")); log.debug("loud");';
    const { said, lines, events } = await guest(body);
    await said("quiet");
    lines.guard.setFilter("root", "debug");
    await until(() => lines.length > 0);
    expect(events()).toMatchObject([{ message: "loud" }]);
  });
});
