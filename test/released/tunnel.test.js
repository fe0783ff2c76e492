// The tunnel between releases: saved state, messages, and a host with its guest.
import { expect, test } from "vitest";
import { parseLines, range, toml } from "../helpers.js";
import { describeReleases, fixture, masked, memoized, node, OURS, onBoth, THEIRS } from "./helpers.js";

describeReleases("0.1", ({ withBoth }) => {
  test("a receiver goes on from the release's saved state, with the release's messages", async () => {
    const dir = withBoth({
      "tracing.toml": toml('type = "standard_output"').replace("formatter", 'span_events = "close"\nformatter'),
      "save.mjs": `import { init, logger } from "${THEIRS}";
        import { createReceiver, createSender } from "${THEIRS}/tunnel";
        const messages = [];
        const guard = init({ config: { filter: { root: {} } }, layers: { out: createSender((it) => messages.push(it)) } });
        const log = logger("guest");
        log.span("outer", { big: 2n ** 70n }, () => log.span("inner", { list: [NaN] }, () => log.warn("late", { n: 1 })));
        guard.close();
        init({ config: { filter: { root: {} } }, layers: { none: { onEvent() {} } } });
        const receiver = createReceiver();
        for (const message of messages.splice(0, 2)) receiver.receive(message);
        console.log(JSON.stringify({ saved: receiver.persist(), messages }));`,
      "resume.mjs": `import { init } from "${OURS}";
        import { createReceiver } from "${OURS}/tunnel";
        const { saved, messages } = JSON.parse(process.argv[2]);
        init();
        const receiver = createReceiver(saved);
        for (const message of messages) receiver.receive(message);`,
    });
    const outer = { name: "outer", big: String(2n ** 70n) };
    const inner = { name: "inner", list: ["NaN"] };
    expect(parseLines(await node(dir, "resume.mjs", await node(dir, "save.mjs")))).toMatchObject([
      { level: "WARN", fields: { message: "late", n: 1 }, target: "guest", spans: [outer, inner] },
      { fields: { message: "close" }, span: inner, spans: [outer] },
      { fields: { message: "close" }, span: outer },
    ]);
  });

  const tunnel = async (name, step, input = null) => {
    const dir = withBoth({ "main.mjs": fixture("tunnel.mjs"), "input.json": JSON.stringify(input) });
    return JSON.parse(await node(dir, "main.mjs", name, step));
  };
  const sentBy = memoized((name) => tunnel(name, "send"));

  test("a receiver goes on as the release's does, whichever message the state was saved after", async () => {
    const { messages, states } = await sentBy(THEIRS);
    const [ours, theirs] = await onBoth((name) => tunnel(name, "resume", { messages, states }));
    expect(Math.max(...states.map((it) => it.spans.length))).toBeGreaterThan(1);
    expect(theirs[0].join("")).toContain('"password":"[redacted]"');
    expect(ours).toEqual(theirs);
  });

  test("the release's receiver makes the same lines of our messages as of its own", async () => {
    const [ours, theirs] = await onBoth(async (name) => {
      const { messages, states } = await sentBy(name);
      return masked(await tunnel(THEIRS, "resume", { messages, states: states.slice(0, 1) }));
    });
    expect(theirs[0].join("")).toContain('"message":"boom"');
    expect(ours).toEqual(theirs);
  });

  test.each([
    [OURS, THEIRS, "new Worker"],
    [THEIRS, OURS, "new Worker"],
    [OURS, THEIRS, "fork"],
    [THEIRS, OURS, "fork"],
  ])("a host on %s adopts a guest on %s, from %s()", async (host, guest, start) => {
    const dir = withBoth({
      "tracing.toml": toml('type = "standard_output"'),
      "main.mjs": `import { fork } from "node:child_process";
        import { Worker } from "node:worker_threads";
        import { init } from "${host}";
        import { adopt } from "${host}/tunnel";
        init();
        adopt(${start}("./guest.mjs"));`,
      "guest.mjs": `import { logger } from "${guest}";
        import { connect } from "${guest}/tunnel";
        connect();
        const log = logger("guest");
        while (log.enabled("debug")) await new Promise((resolve) => setTimeout(resolve, 5));
        log.span("job", { id: 1 }, () => log.info("hello", { password: "x" }));`,
    });
    expect(parseLines(await node(dir, "main.mjs"))).toMatchObject([
      { fields: { message: "hello", password: "[redacted]" }, spans: [{ name: "job", id: 1 }] },
    ]);
  });
});

describeReleases("0.2", ({ withBoth }) => {
  test.each([
    [OURS, THEIRS],
    [THEIRS, OURS],
  ])("a host on %s redacts the objects in a message from a guest on %s", async (host, guest) => {
    const dir = withBoth({
      "tracing.toml": toml('type = "standard_output"', 'redact.extra_keys = ["user.ssn"]'),
      "main.mjs": `import { Worker } from "node:worker_threads";
        import { init } from "${host}";
        import { adopt } from "${host}/tunnel";
        init();
        adopt(new Worker("./guest.mjs"));`,
      "guest.mjs": `import { logger } from "${guest}/api";
        import { connect } from "${guest}/tunnel";
        connect();
        for (let n = 0; n < 80; n++) logger("guest").info("%j is %d", { user: { ssn: "078" } }, n);`,
    });
    const messages = parseLines(await node(dir, "main.mjs")).map((it) => it.fields.message);
    expect(messages).toEqual(range(80).map((n) => `{"user":{"ssn":"[redacted]"}} is ${n}`));
  });
});
