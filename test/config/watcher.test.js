// On Linux the watcher stops polling once the file has been quiet for a while. Every kind of save must still wake it.
import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { messagesIn, ONE_FILE, program, sandbox, toml, until, writeFiles } from "../helpers.js";

const INFO = toml('type = "ring_buffer"');
const DEBUG = INFO.replace('"info"', '"debug"');
const AWAIT_DEBUG = 'await until(() => log.enabled("debug")); say("applied");';

function isListening({ pid }) {
  const info = (fd) => {
    try {
      return fs.readFileSync(`/proc/${pid}/fdinfo/${fd}`, "utf8");
    } catch {
      return "closed in the meantime";
    }
  };
  return fs.readdirSync(`/proc/${pid}/fdinfo`).some((fd) => info(fd).includes("inotify wd:"));
}

function relink(target, link) {
  fs.symlinkSync(target, `${link}.new`);
  fs.renameSync(`${link}.new`, link);
}

// The program's file is a/etc/tracing.toml. Each save is given the directory `a`, and may have links to make first.
const SAVES = {
  "written in place": { save: (a) => writeFiles(a, { "etc/tracing.toml": DEBUG }) },
  "by rename": { save: (a) => fs.renameSync(`${a}/next/tracing.toml`, `${a}/etc/tracing.toml`) },
  "through a hard link": {
    prepare: (a) => fs.linkSync(`${a}/etc/tracing.toml`, `${a}/next/link`),
    save: (a) => writeFiles(a, { "next/link": DEBUG }),
  },
  "by replacing a directory further up": {
    save(a) {
      fs.renameSync(a, `${a}.old`);
      writeFiles(a, { "etc/tracing.toml": DEBUG });
    },
  },
  "by pointing an absolute link elsewhere, with the old file kept": {
    prepare(a) {
      fs.renameSync(`${a}/etc`, `${a}/first`);
      fs.symlinkSync(`${a}/first`, `${a}/etc`);
    },
    save: (a) => relink(`${a}/next`, `${a}/etc`),
  },
  "by swapping a link that only another link leads to": {
    prepare(a) {
      writeFiles(a, { "first/tracing.toml": INFO });
      fs.symlinkSync("first", `${a}/..data`);
      relink("../..data/tracing.toml", `${a}/etc/tracing.toml`);
    },
    save: (a) => relink("next", `${a}/..data`),
  },
};

describe.runIf(process.platform === "linux")("a watcher that has gone to sleep", () => {
  test("is woken by every kind of save", async () => {
    const tries = Object.entries(SAVES).map(async ([how, { prepare, save }]) => {
      const dir = sandbox({ "a/etc/tracing.toml": INFO, "a/next/tracing.toml": DEBUG });
      prepare?.(`${dir}/a`);
      const { child, output, done } = program(dir, `init({ path: "a/etc" }); ${AWAIT_DEBUG}`);
      await until(() => isListening(child), `sleep, before a save ${how}`);
      save(`${dir}/a`);
      await until(() => output.stderr.includes("applied"), `a save ${how}`);
      expect(await done).toMatchObject({ status: 0, stderr: "applied\n" });
    });
    await Promise.all(tries);
  });

  test("leaves no timer due within a minute, keeps no process alive, and stops listening at close()", async () => {
    const onceAsleep = (then) => `const timers = [];
      const due = () => timers.filter((it) => !it._destroyed).map((it) => it._idleTimeout);
      const onInit = (_, type, __, it) => {
        if (type === "Timeout" && timers.push(it) && it._idleTimeout > 1000) setImmediate(() => { say(due()); ${then} });
      };
      (await import("node:async_hooks")).createHook({ init: onInit }).enable();
      const guard = init();
      burst(100);
      process.stdin.resume();`;
    const [ending, closing] = ["process.stdin.destroy();", 'guard.close(); say("closed");'].map((then) =>
      program(sandbox({ "tracing.toml": toml(ONE_FILE) }), onceAsleep(then)),
    );
    expect(await ending.done).toMatchObject({ status: 0, stderr: "[60000]\n" });
    await closing.said("closed");
    expect(isListening(closing.child)).toBe(false);
  });

  test("goes back to polling while the file is missing, and while the log beside it is written", async () => {
    const dir = sandbox({ "tracing.toml": toml(`${ONE_FILE.replace('"logs"', '"."')}\nnon_blocking = false`) });
    const body = `init(); process.stdin.once("data", () => setInterval(() => burst(1), 2).unref()).unref(); ${AWAIT_DEBUG}`;
    const { child, said, done } = program(dir, body);
    await until(() => isListening(child));
    child.stdin.write("go");
    await until(() => !isListening(child));
    fs.rmSync(`${dir}/tracing.toml`);
    await said("no such file");
    writeFiles(dir, { "tracing.toml": DEBUG });
    expect(messagesIn((await done).stderr)).toHaveLength(1);
  });

  test("polls a path that crosses another kind of file system, and takes no inotify instance for it", async () => {
    const dir = sandbox({
      "tracing.toml": INFO,
      "tell.cjs": `const fs = require("node:fs"), { statfsSync } = fs;
        fs.statfsSync = (path) => {
          process.nextTick(() => fs.writeSync(2, "asked\\n"));
          return statfsSync(path);
        };`,
    });
    const body = `init({ path: "/proc/self/cwd/tracing.toml" }); ${AWAIT_DEBUG}`;
    const { child, said } = program(dir, body, { flags: ["--require", `${dir}/tell.cjs`] });
    await said("asked");
    const fds = `/proc/${child.pid}/fd`;
    expect(fs.readdirSync(fds).map((fd) => fs.readlinkSync(`${fds}/${fd}`))).not.toContain("anon_inode:inotify");
    writeFiles(dir, { "tracing.toml": DEBUG });
    await said("applied");
  });

  test("never sleeps where it may not watch every directory on the way", async () => {
    const dir = sandbox({
      "tracing.toml": INFO,
      "refuse.cjs": `const fs = require("node:fs"), { watch } = fs;
        fs.watch = (path, ...rest) => {
          if (path === "/") return watch(path, ...rest);
          process.nextTick(() => fs.writeSync(2, "refused\\n"));
          throw Object.assign(new Error("no more watches"), { code: "ENOSPC" });
        };`,
    });
    const { child, said, done } = program(dir, `init(); ${AWAIT_DEBUG}`, { flags: ["--require", `${dir}/refuse.cjs`] });
    await said("refused");
    expect(isListening(child)).toBe(false);
    writeFiles(dir, { "tracing.toml": DEBUG });
    await said("applied");
    expect(messagesIn((await done).stderr)).toEqual([]);
  });
});
