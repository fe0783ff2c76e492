// A file, or an edit of it, that would do nothing: each gets one warning that says what to write.
import { expect, test } from "vitest";
import { messagesIn, readText, run, sandbox } from "../helpers.js";

const warningsOf = async (toml, body, env) =>
  messagesIn((await run(sandbox({ "tracing.toml": toml }), `const guard = init(); ${body}`, { env })).stderr);
const save = (toml) => `fs.writeFileSync("tracing.toml", ${JSON.stringify(toml)}); guard.reload(); guard.reload();`;
const one = (text) => [expect.stringContaining(text)];

test.each([
  ["dev", "development"],
  ["prod", "production"],
  ["release", "production"],
  ["Production", "production"],
])("[profile.%s] under NODE_ENV=%s", async (name, NODE_ENV) => {
  const toml = `level = "info"\n[profile.${name}]\nlevel = "warn"`;
  expect(await warningsOf(toml, "", { NODE_ENV })).toEqual(one(`Write [profile.${NODE_ENV}]`));
});

test("a profile for another environment is no slip", async () => {
  expect(await warningsOf('level = "info"\n[profile.prod]\nlevel = "warn"', "", { NODE_ENV: "development" })).toEqual(
    [],
  );
});

test.each(["shop.db", "shop/db", "Shop::DB", "shop:db"])(
  "the directive %s=debug, and the target shop::db",
  async (target) => {
    const body = 'for (const it of ["shop::db", "shop::db::pool", "shop::dbx"]) logger(it).debug("x");';
    expect((await warningsOf(`level = "info,${target}=debug"`, body))[0]).toContain("Write shop::db=debug");
  },
);

test.each([
  ["the variable TRACING_LOG", "", { TRACING_LOG: "warn" }],
  ["[profile.production]", '\n[profile.production]\nlevel = "warn"', { NODE_ENV: "production" }],
])("a new level that %s overrides", async (by, rest, env) => {
  expect(await warningsOf(`level = "info"${rest}`, save(`level = "debug"${rest}`), env)).toEqual(one(by));
});

test("a first layer that takes the place of the terminal", async () => {
  const body = save('level = "info"\n[layer.file]\nwriter = { path = "app.log" }');
  expect(await warningsOf('level = "info"', body)).toEqual(one("[layer.main]"));
});

test("a bad file is told of in the log too", async () => {
  const dir = sandbox({ "tracing.toml": 'level = "info"\nlayer.file.writer = { path = "app.log" }' });
  await run(
    dir,
    `init(); log.info("started"); fs.appendFileSync("tracing.toml", "\\nlevle = 1");
    await until(() => fs.readFileSync("app.log", "utf8").includes("not reloaded"));`,
  );
  expect(readText(`${dir}/app.log`)).toMatch(/WARN tracing_config: the configuration was not reloaded.*levle/);
});

test("a directive matches a field that a request's handler records", async () => {
  const dir = sandbox({ "tracing.toml": 'level = "warn,[request{user=ada}]=trace"\nformat = "{message}"\n[http]' });
  const { stdout } = await run(
    dir,
    `init();
    const server = (await import("node:http")).createServer((req, res) => {
      currentSpan().record({ user: req.url.slice(1) });
      res.end(log.debug("for " + req.url));
    }).listen(0, "127.0.0.1", async () => {
      for (const user of ["bob", "ada"]) await fetch(\`http://127.0.0.1:\${server.address().port}/\${user}\`);
      server.close();
    });`,
  );
  expect(stdout).toBe("for /ada\nrequest completed\n");
});

test.each([
  ["42", "42", '{user="42"}'],
  ["a+b@example.com", "a+b@example.com", '{user="a+b@example.com"}'],
  ['"42"', 42, "{user=42}"],
])("{user=%s}, for a span that only its quotes keep from matching", async (written, user, fix) => {
  const body = `guard.setFilter("root", ${JSON.stringify(`info,[{user=${written}}]=debug`)});
    for (const user of [${JSON.stringify([user, user, "other"])}].flat()) log.span("s", { user }, () => {});`;
  expect(await warningsOf('level = "info"', body)).toEqual(one(fix));
});
