import { execSync, spawnSync } from "node:child_process";
import http from "node:http";
import fc from "fast-check";
import { logger } from "tracing-config";
import { describe, expect, test } from "vitest";
import { collect, launch, listen, PROJECT, run, sandbox, thrownBy, until } from "../helpers.js";

const log = logger("app");
const R = "[redacted]";

function logged(fields, redact = {}) {
  const lines = collect({ formatter: "json" }, { redact });
  log.info(fields);
  lines.guard.close();
  return JSON.parse(lines[0]).fields;
}

test("the default keys, in the spellings that people use", () => {
  const secret =
    "newPassword DB_PASSWORD passwd apiKey x-api-key accessToken refresh_token idToken X-Auth-Token clientSecret privateKey AWS_SECRET_ACCESS_KEY X-Amz-Security-Token SetCookie secret JWT_SECRET webhookSecret secretKey jwt passphrase passwordConfirmation STRIPE_SECRET_KEY SECRET_KEY_BASE PGPASSWORD MYSQL_PWD SMTP_PASS DD_APP_KEY Ocp-Apim-Subscription-Key accountKey signingKey cookies".split(
      " ",
    );
  const plain = "token secretName pass auth passwordLength api_key_id valid_token key".split(" ");
  const fields = logged(Object.fromEntries([...secret, ...plain].map((key) => [key, "x"])));
  expect(Object.keys(fields).filter((key) => fields[key] === R)).toEqual(secret);
  expect(logged({ hasPassword: true, password: true })).toEqual({ hasPassword: true, password: R });
});

const LONG = "0123456789abcdef";

test("a token is secret from 16 characters on, unless except_keys names it", () => {
  const keys = ["token", "botToken", "GITHUB_TOKEN", "x-csrf-token", "sessionToken", "nextPageToken"];
  const under = (value, redact) => Object.values(logged(Object.fromEntries(keys.map((it) => [it, value])), redact));
  for (const value of [LONG, [LONG], Buffer.from(LONG)]) expect(under(value)).toEqual(keys.map(() => R));
  for (const value of [LONG.slice(1), 1e18, true, { kind: "word" }])
    expect(under(value)).toEqual(keys.map(() => value));
  expect(under(LONG, { except_keys: ["*page_token"] })).toEqual([R, R, R, R, R, LONG]);
  const url = `/?page_token=${LONG}&token=${LONG}`;
  expect(logged({ page: { token: LONG }, token: LONG, url }, { except_keys: ["page.token", "page_token"] })).toEqual({
    page: { token: LONG },
    token: R,
    url: `/?page_token=${LONG}&token=${R}`,
  });
  expect(
    logged({ rawHeaders: ["X-Token", LONG, "X-Token", "short"], pin: "123" }, { extra_keys: ["pin{3,}"] }),
  ).toEqual({
    rawHeaders: ["X-Token", R, "X-Token", "short"],
    pin: R,
  });
});

test.each([
  ["*ssn*", { userSsnLast4: "x", ssn: false }, { userSsnLast4: R, ssn: false }],
  ["a*b*a", { aba: 1, ab: 2, a: 3 }, { aba: R, ab: 2, a: 3 }],
  [
    "body.card",
    { card: 1, req: { Body: { card: 2, a: { card: 3 } } } },
    { card: 1, req: { Body: { card: R, a: { card: 3 } } } },
  ],
  [
    "body.card",
    { body: [{ card: 1 }], "body.card": 2, other: { card: 3 } },
    { body: [{ card: R }], "body.card": R, other: { card: 3 } },
  ],
  ["users.*.pin", { users: { ada: { pin: 1 } }, pin: 2 }, { users: { ada: { pin: R } }, pin: 2 }],
  ["items[*].card", { items: [{ card: 1, id: 2 }] }, { items: [{ card: R, id: 2 }] }],
  ['headers["x-key"]', { headers: { "X-Key": 1 } }, { headers: { "X-Key": R } }],
  ["body.*", { body: { a: 1, b: true }, c: 2 }, { body: { a: R, b: true }, c: 2 }],
])("the extra key %s", (key, fields, expected) => {
  expect(logged({ ...fields, password: 1 }, { extra_keys: [key] })).toEqual({ ...expected, password: R });
});

test("a path reaches into an error, a Map and what toJSON gives", () => {
  const extra_keys = ["error.code", "map.a", "json.a"];
  expect(logged(Object.assign(new Error(), { code: 1 }), { extra_keys }).error.code).toBe(R);
  expect(logged({ map: new Map([["a", 1]]), json: { toJSON: () => ({ a: 1 }) } }, { extra_keys })).toEqual({
    map: { a: R },
    json: { a: R },
  });
});

test.each([
  ["url", "/reset?user=ada&password=x#top", `/reset?user=ada&password=${R}#top`],
  [
    "originalUrl",
    "/a?next=/b?access_token=x&user%5Bpassword%5D=y",
    `/a?next=/b?access_token=${R}&user%5Bpassword%5D=${R}`,
  ],
  ["redirect_uri", "https://a.example/#id_token=x", `https://a.example/#id_token=${R}`],
  ["DATABASE_URL", "postgres://app:x@db/shop", `postgres://app:${R}@db/shop`],
  ["sentry-dsn", "redis://:p@ss@db:6379/0", `redis://:${R}@db:6379/0`],
  ["dsn", "postgres://app:a/b@db/shop", `postgres://app:${R}@db/shop`],
  ["connectionString", "Server=db;Password=a b;Pwd=c;User=ada", `Server=db;Password=${R};Pwd=${R};User=ada`],
  ["Referer", "http://a.example:8080/?apiKey=x", `http://a.example:8080/?apiKey=${R}`],
  ["href", "http://a.example:8080/@ada?to=a@b.example&token=1", "http://a.example:8080/@ada?to=a@b.example&token=1"],
  ["path", "/a?password=", "/a?password="],
  ["note", "/a?password=x", "/a?password=x"],
  ["note", "amqp://app:x@mq/ is down", `amqp://app:${R}@mq/ is down`],
  ["url", `/hook?token=${LONG}&a=1`, `/hook?token=${R}&a=1`],
  ["url", ["redis://:pw@h", [`/?token=${LONG}`]], [`redis://:${R}@h`, [`/?token=${R}`]]],
  ["url", "postgres://app:two words@db/x", `postgres://app:${R}@db/x`],
  ["note", "http://host:8080 answered ada@shop.example", "http://host:8080 answered ada@shop.example"],
  ["url", "/login?next=%2Fa%3Fpassword%3Dx%26b%3D1&c=2", `/login?next=%2Fa%3Fpassword%3D${R}%26b%3D1&c=2`],
  ["url", "/?a=%2F%3Fb%3D%252F%253Fapi_key%253Dx", `/?a=%2F%3Fb%3D%252F%253Fapi_key%253D${R}`],
  ["url", "/login?next=%2fa%3fb%3d1", "/login?next=%2fa%3fb%3d1"],
  ["url", "https://api.telegram.org/bot123:AAH-x_1/getMe", `https://api.telegram.org/bot123:${R}/getMe`],
  ["url", "https://hooks.slack.com/services/T01/B02/xYz", `https://hooks.slack.com/services/T01/B02/${R}`],
  ["path", "/api/webhooks/123456789012345678/a-B_c", `/api/webhooks/123456789012345678/${R}`],
  ["path", "/api/webhooks/17/deliveries", "/api/webhooks/17/deliveries"],
])("%s = %s", (key, value, expected) => {
  expect(logged({ [key]: value })).toEqual({ [key]: expected });
});

test("a URL, a Request and an HTTP client's error keep no secret", () => {
  const url = "https://shop.example/?api_key=SECRET";
  const error = Object.assign(new Error(`GET ${url} failed`), {
    config: {
      headers: { "x-api-key": "SECRET" },
      data: JSON.stringify({ a: "b", private_key: `"${"SECRET".repeat(2000)}`, newPassword: 1234 }),
    },
    raw: `GET / HTTP/1.1\r\nX-Api-Key: SECRET\r\n`,
  });
  const fields = logged({
    a: new URL(url.replace("//", "//ada:SECRET@")),
    b: new Request(url),
    error,
    rawHeaders: ["Referer", url],
  });
  expect(JSON.stringify(fields)).not.toContain("SECRET");
  expect(fields.error.config.data).toBe(`{"a":"b","private_key":"${R}","newPassword":${R}}`);
});

test("a command that failed keeps no secret", () => {
  const command = `false -H "Authorization: Bearer SEC1" -H 'X-Api-Key: SEC2' -u ada:SEC3 --password SEC4 --api-key=SEC5 -v`;
  const error = thrownBy(() => execSync(command, { stdio: "ignore" }));
  expect(logged(error).error.message).toBe(`Command failed: ${command.replace(/(?:Bearer )?SEC\d/g, R)}`);
  const { error: missing } = spawnSync("no-such-program", ["--password", "SEC", "--name", "ada"]);
  expect(logged(missing).error.spawnargs).toEqual(["--password", R, "--name", "ada"]);
});

test("the body that an HTTP client has sent keeps no secret, inside its error or not", () => {
  const response = { status: 401, config: { data: '{"user":"ada","password":"SEC"}' }, data: "a=1&client_secret=SEC" };
  const error = Object.assign(new Error("refused"), { response, text: JSON.stringify(response.config) });
  const fields = logged({ error, response });
  expect(JSON.stringify(fields)).not.toContain("SEC");
  expect(fields.response.config.data).toBe(`{"user":"ada","password":"${R}"}`);
});

describe("an error's text", () => {
  const error = new Error('GET /?api_key=SEC failed with {"password":"SEC"}');
  const fail = () => {
    throw error;
  };
  test.each([
    () => log.error(error.message),
    () => log.warn(`failed: ${error}`),
    () => log.error("failed", error.stack),
    () => log.error("failed: %s", error.message),
    () => log.error("GET /?api_key=%s", "SEC"),
    () => log.warn("failed", { detail: [error.message] }),
    () => log.info("failed: %s", error),
    () => log.info("failed", { error: error.message }),
    () => log.info("failed", { err: { message: error.message, inner: { stack: error.stack } } }),
    () => log.info("failed", { errorMessage: error.message, reason: String(error), errors: [error.message] }),
    () => log.info("failed", Object.defineProperty({}, "a", { get: fail, enumerable: true })),
    () => log.info("failed", fail),
    () => log.child({ cause: error.message }).info("failed"),
    () => log.span("job", { error: error.message }, () => log.info("failed")),
    () => console.error(error.stack),
  ])("is searched in %s", (call) => {
    const lines = collect({}, { capture: { console: true } });
    call();
    expect(lines.join()).toContain(`api_key=${R}`);
    expect(lines.join()).not.toContain("SEC");
  });

  test.each([
    "password: must have 8 characters",
    "the token: expired",
    "see https://shop.example:8443/a@b",
    "--token is missing",
    "Bearer token required",
  ])("stays as it is in %s", (message) => {
    expect(logged(new Error(message)).error.message).toBe(message);
  });
});

test("[http] logs no token of a bot or a webhook", async () => {
  const lines = collect({ span_events: "close" }, { http: {} });
  const port = await listen(http.createServer((_, res) => res.end()));
  const paths = ["/bot123:SEC/sendMessage", "/services/T01/B02/SEC", "/api/webhooks/123456789012345678/SEC"];
  for (const path of paths) await log.span("job", async () => (await fetch(`http://127.0.0.1:${port}${path}`)).text());
  await until(() => lines.filter((it) => it.includes("http::client")).length === 3);
  expect(lines.join()).not.toContain("SEC");
});

describe("patterns", () => {
  const EMAIL = "(?i)[A-Z0-9._%+-]{1,64}@[A-Z0-9.-]{1,255}\\.[A-Z]{2,24}";

  test("search only what can be kept, in a small heap", async () => {
    const config = { level: "info", redact: { patterns: [EMAIL] }, layer: { main: { formatter: "flat" } } };
    const body = `init({ config: ${JSON.stringify(config)} });
      log.info("big", { text: "ada@shop.example " + "a".repeat(5_000_000) });
      say(process.memoryUsage().arrayBuffers < 100e6);`;
    const { stdout, stderr } = await run(sandbox(), body);
    const kept = 256 * 1024 - "ada@shop.example ".length;
    expect([stderr, JSON.parse(stdout).text]).toEqual([
      "true\n",
      `${R} ${"a".repeat(kept)}…[${5_000_000 - kept} more bytes cut]`,
    ]);
  });

  test("leave no secret half shown at a cut, wherever it falls", () => {
    const lines = collect({}, { redact: { patterns: ["BEGIN[^!]*!"] }, limits: { string: 2000 } });
    const key = (length) => `BEGIN ${"SEC ".repeat(length)}!`;
    // A secret that is censored early makes room for text from much further on.
    for (const length of [0, 400, 2000, 8000, 8400])
      for (const gap of [0, 100, 1980]) log.info(key(length) + ".".repeat(gap) + key(2000).repeat(30));
    log.error(new Error(`${".".repeat(60)}${key(2000).repeat(30)}`));
    expect(lines).toHaveLength(16);
    expect(lines.join()).not.toContain("SEC");
  });

  test("nor at a cut that was made before init()", async () => {
    const body = `log.info(".".repeat(256 * 1024 - 12) + "SEC@shop.example");
      init({ config: { level: "info", redact: { patterns: ["\\\\w+@\\\\w+\\\\.example"] } } });`;
    const { stdout } = await run(sandbox(), body);
    expect([stdout.includes("SEC"), stdout.slice(-30)]).toEqual([
      false,
      expect.stringContaining(".…[32772 more bytes cut]"),
    ]);
  });

  test("censor what JavaScript's own engine would", () => {
    const { pattern } = fc.letrec((tie) => ({
      pattern: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom(
          "a",
          "B",
          ".",
          "[ab]",
          "[^a]",
          "\\d",
          "\\w+",
          "[\\].]",
          "@",
          "\\x61",
          "\\u{1F680}",
          "(?:^)",
          "(?:\\b)",
          "(?:$)",
          "(?:(?<!a))",
          "(?:(?=b))",
          "\\s*",
        ),
        fc.tuple(tie("pattern"), fc.constantFrom("", "", "|"), tie("pattern")).map((it) => it.join("")),
        fc
          .tuple(tie("pattern"), fc.constantFrom("*", "+", "?", "{2}", "{1,3}", "{2,}", "*?", "+?", "{0,70}"))
          .map(([it, repeat]) => `(${it})${repeat}`),
      ),
    }));
    const texts = fc.array(fc.string({ unit: fc.constantFrom(..."aabB1.@ \n🚀"), maxLength: 9 }), { minLength: 5 });
    const property = fc.property(pattern, fc.constantFrom("", "i", "ms"), texts, (source, flags, texts) => {
      const native = new RegExp(source, `g${flags}${source.includes("\\u{") ? "u" : ""}`);
      const redact = { patterns: [(flags && `(?${flags})`) + source], censor: "#" };
      expect(logged({ texts }, redact).texts).toEqual(
        texts.map((it) => it.replace(native, (match) => match && "#").toWellFormed()),
      );
    });
    fc.assert(property, { seed: 20, numRuns: 1000 });
  });

  // With a backtracking engine, each of these would outlast the test's timeout many times over.
  test.each([
    ["[\\w.+-]+@[\\w-]+\\.[\\w.]+", "a", "@ ada@shop.example", `@ ${R}`],
    ["(?i)\\b[a-z0-9._]+@[a-z]+\\.[a-z]{2,}\\b", "a.", "@ ada@shop.example", `@ ${R}`],
    ["eyJ[\\w-]+\\.[\\w-]+\\.[\\w-]+", "eyJ", " eyJa.b.c", ` ${R}`],
    ["(a+)+$", "a", "! aa", `! ${R}`],
  ])("%s takes time in proportion to the text", async (pattern, unit, tail, expected) => {
    const config = { filter: { root: {} }, redact: { patterns: [pattern] }, limits: { string: "8MB", event: "8MB" } };
    const body = `init({ config: ${JSON.stringify(config)}, layers: { last: { onEvent: (it) => say(it.message.slice(-${expected.length})) } } });
      log.info(${JSON.stringify(unit)}.repeat(1_000_000) + ${JSON.stringify(tail)});`;
    expect((await run(sandbox(), body)).stderr).toBe(`${expected}\n`);
  });
});

test("check warns of patterns that may be slow and of default keys that are left out, and init() does not", async () => {
  const patterns = [
    "[\\w.+-]+@[\\w-]+(\\.\\w+)+",
    "(a+)+$",
    "(\\w+) \\1",
    "(a*)*b",
    "(?=.*\\d)\\w{8}",
    "(?<=key=)\\w+",
  ];
  const dir = sandbox({
    "tracing.toml": `[filter.root]\n[redact]\nkeys = ["*password", "cookie"]\npatterns = ${JSON.stringify(patterns)}`,
  });
  const { status, stderr } = await launch(dir, [`${PROJECT}dist/cli.js`, "check"]).done;
  expect([status, stderr.match(/redact\.\S+(?=: warning)/g)]).toEqual([
    0,
    ["redact.keys", ...[1, 2, 3, 4].map((i) => `redact.patterns[${i}]`)],
  ]);
  expect(stderr).toMatch(/leaves out authorization, proxy-authorization, set-cookie, .* and \d+ more.*extra_keys/);
  expect((await run(dir, "init({ layers: { none: { onEvent() {} } } })")).stderr).toBe("");
});

test.each([
  ["connection_string", "Server=x; Password=my SEC; Uid=3", `Server=x; Password=${R}; Uid=3`],
  ["connection_string", "Password=my SEC;Uid=3", `Password=${R};Uid=3`],
  ["connection_string", 'Server=x;Password="a;SEC";Uid=3', `Server=x;Password=${R};Uid=3`],
  ["dsn", "host=db password='a SEC' user=app", `host=db password=${R} user=app`],
  ["url", "postgres://app:12345/SEC@db/x", `postgres://app:${R}@db/x`],
  ["url", "https://host:8443/users/a@b.example", "https://host:8443/users/a@b.example"],
  ["url", "redis://host:6379/0?user=a@b", "redis://host:6379/0?user=a@b"],
  ["url", "/?%=1&%ff=2&pass%77ord=SEC", `/?%=1&%ff=2&pass%77ord=${R}`],
])("under %s, %s", (key, text, censored) => {
  expect(logged({ [key]: text })).toEqual({ [key]: censored });
});

test.each([
  ['{"password" :  "SEC", "a": 1}', `{"password" :  "${R}", "a": 1}`],
  ['{"cookie":["a]","SEC"],"a":1}', `{"cookie":${R},"a":1}`],
  ["{ authorization: { v: 'SEC' }, a: 1 }", `{ authorization: ${R}, a: 1 }`],
])("in an error's text, %s", (body, censored) => {
  expect(logged({ failure: Object.assign(new Error("x"), { body }) }).failure.body).toBe(censored);
});

test("what an instance shows of itself has none of the secrets that it holds, at any depth", () => {
  class Db {
    options = { host: "here", password: "e", login: { cookie: ["SEC"] } };
    ssn = 123456;
    [Symbol.for("nodejs.util.inspect.custom")]() {
      return `Db(${this.options.host}:${this.options.password} ${this.options.login.cookie} ${this.ssn})`;
    }
  }
  expect(logged({ db: new Db() }, { extra_keys: ["ssn"] })).toEqual({ db: `Db(here:${R} ${R} ${R})` });
});
