import fc from "fast-check";
import { logger } from "tracing-config";
import { describe, expect, test } from "vitest";
import { collect, launch, PROJECT, run, sandbox } from "../helpers.js";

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
    "newPassword DB_PASSWORD passwd apiKey x-api-key accessToken refresh_token idToken X-Auth-Token clientSecret privateKey AWS_SECRET_ACCESS_KEY X-Amz-Security-Token SetCookie".split(
      " ",
    );
  const plain = "token secret passwordLength api_key_id valid_token key".split(" ");
  const fields = logged(Object.fromEntries([...secret, ...plain].map((key) => [key, "x"])));
  expect(Object.keys(fields).filter((key) => fields[key] === R)).toEqual(secret);
  expect(logged({ hasPassword: true, password: true })).toEqual({ hasPassword: true, password: R });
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

describe("patterns", () => {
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
  expect(stderr).toMatch(/leaves out authorization, proxy-authorization, set-cookie, passwd, .*extra_keys/);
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
