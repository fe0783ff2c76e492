// Retention, on real directories.
import { logger } from "tracing-config";
import { describe, expect, test, vi } from "vitest";
import {
  FILE,
  filesIn,
  numbersIn,
  program,
  ROTATING,
  readText,
  run,
  sandbox,
  start,
  startWriter,
  toml,
} from "../../helpers.js";

const log = logger("app");
const day = (offset) => new Date(Date.now() + offset * 86_400_000).toISOString().slice(0, 10);
const emptyFiles = (names, text = "") => Object.fromEntries(names.map((name) => [`logs/${name}`, text]));

test.each(["max_log_files = 3", 'max_age = "1ms"'])(
  "with %s, later runs leave a running server's file alone, until it is killed",
  async (rule) => {
    const dir = sandbox({ "tracing.toml": toml(`${FILE}\nrotation = "per_run"\n${rule}`) });
    const body = `const guard = init(); burst(1); guard.flush(); say(guard.files[0]);
    if (process.env.SERVER) { stayAlive(); process.stdin.on("data", () => { burst(1, 1); guard.flush(); say("again"); }); }`;
    const server = program(dir, body, { env: { SERVER: "1" } });
    await server.said(".log");
    const file = server.output.stderr.trim();
    for (let i = 0; i < 3; i++) await run(dir, body);
    server.child.stdin.write("\n");
    await server.said("again");
    expect(numbersIn(readText(file))).toEqual([0, 1]);
    server.child.kill("SIGKILL");
    await server.done;
    await run(dir, body);
    expect(filesIn(`${dir}/logs`).filter((it) => file.endsWith(it) || it.endsWith(".lock"))).toEqual([]);
  },
);

test.each([3650, 1])("files that are dated %d days ahead push out no real one", (ahead) => {
  const names = [-3, -2, -1, ahead, ahead + 1].map((it) => `app.${day(it)}.log`);
  const dir = sandbox(emptyFiles(names));
  const guard = startWriter({ type: "file", directory_path: `${dir}/logs`, file_name: "app", max_log_files: 3 });
  log.info("today");
  guard.close();
  expect(filesIn(`${dir}/logs`)).toEqual([...names.slice(1, 3), `app.${day(0)}.log`, ...names.slice(3)]);
});

test("the empty parts that kills have left are deleted, and push out no real one", async () => {
  const real = [1, 2].map((n) => `app.${day(-1)}.${n}.log`);
  const config = toml(`${ROTATING}\nmax_size = "1MB"\nmax_log_files = 3`);
  const dir = sandbox({
    "tracing.toml": config,
    ...emptyFiles(real, "a\n"),
    ...emptyFiles([3, 4].map((n) => `app.${day(-1)}.${n}.log`)),
  });
  await run(dir, "init(); burst(1);");
  expect(filesIn(`${dir}/logs`)).toEqual([...real, "app.log"]);
});

describe("sifting", () => {
  const startSifting = (dir, out, more = {}) =>
    start({
      config: {
        filter: { root: {} },
        layer: {
          by: { type: "sifting", sift_on: ["user"], layer: "lines", writer: "out", max_open_files: 2 },
          lines: { type: "fmt", writer: "${sl:sifted}" },
        },
        writer: { out: { type: "file", directory_path: `${dir}/logs`, non_blocking: false, ...out }, ...more },
      },
    });

  test("prunes the files of a value that never comes again, and leaves other writers' alone", () => {
    const kept = [`ada.${day(-1)}.log`, `audit.${day(-30)}.log`, "notes.txt", `not safe!.${day(-30)}.log`];
    const dir = sandbox(emptyFiles([...kept, `ada.${day(-30)}.log`, `bob.${day(-30)}.log`]));
    const audit = { type: "file", directory_path: `${dir}/logs`, file_name: "audit" };
    startSifting(dir, { file_name: "${sl:user}", max_age: "7d" }, { audit }).close();
    expect(filesIn(`${dir}/logs`)).toEqual([kept[0], kept[1], kept[3], kept[2]]);
  });

  test("and removes such a value's directory", () => {
    const dir = sandbox(
      emptyFiles([`u-ada/app.${day(-30)}.log`, `u-bob/app.${day(-1)}.log`, `other/app.${day(-30)}.log`]),
    );
    startSifting(dir, { directory_path: `${dir}/logs/u-\${sl:user}`, file_name: "app", max_age: "7d" }).close();
    expect(filesIn(`${dir}/logs`)).toEqual(["other", "u-bob"]);
  });

  test("a new file pushes out its own value's oldest, and looks at no other value's", async () => {
    const users = Array.from({ length: 200 }, (_, n) => `u${n}`);
    const dir = sandbox(emptyFiles(users.flatMap((user) => [-2, -1].map((it) => `${user}.${day(it)}.log`))));
    const guard = startSifting(dir, { file_name: "${sl:user}", max_log_files: 2 });
    // Each name that is looked at is tested against the writer's own.
    const looks = vi.spyOn(String.prototype, "startsWith");
    for (const user of users) log.span("job", { user }, () => log.info("hi"));
    const count = looks.mock.calls.length;
    looks.mockRestore();
    guard.close();
    expect(filesIn(`${dir}/logs`)).toEqual(users.flatMap((user) => [-1, 0].map((it) => `${user}.${day(it)}.log`)));
    expect(count).toBeLessThan(users.length * 50);
  });
});
