// Kinds of work. Each takes a contender, and gives the function for one call. Values change from call to call, and the
// objects are made afresh, as in a real program.
import { randomUUID } from "node:crypto";

const USERS = ["ada", "grace", "linus", "margaret"];
const PATHS = ["/api/orders", "/api/users/me", "/health", "/api/cart/items"];
const NAMES = ["Zoë Müller", "山田 太郎", "José 🚀", "Ольга"];
const WORDS =
  "order user cart item price stock tenant region retry status queue job batch shard token_count cache key size host port".split(
    " ",
  );
const AGENTS = [
  "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36",
  "Mozilla/5.0 (iPhone; CPU iPhone OS 18_6 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Mobile/15E148",
];

/** Values that a program would have received, not made, so making them is not timed. They are flat strings, as parsed ones are. */
const pool = (make) => Array.from({ length: 1024 }, (_, n) => JSON.parse(JSON.stringify(make(n))));

/** It has ten frames, by one of 32 ways through these functions, and its stack has been read. */
function failure(n, depth = 10) {
  if (depth > 0) return (depth <= 6 && (n >> (depth - 1)) & 1 ? retryingQuery : query)(n, depth - 1);
  const error = Object.assign(new Error(`connect ECONNREFUSED 10.0.0.${n & 255}:5432`), { code: "ECONNREFUSED" });
  return error.stack && error;
}

const query = (n, depth) => failure(n, depth);
const retryingQuery = (n, depth) => failure(n, depth);

class Money {
  constructor(cents) {
    this.cents = cents;
    this.currency = "EUR";
  }
}

class Order {
  constructor(n) {
    this.id = n;
    this.user = USERS[n & 3];
    this.total = new Money(n % 5000);
    this.placed = new Date(1.8e12 - n * 60_017);
  }
}

/** Of a hundred calls in a service, how many are of each kind. */
const MIX = { sites: 35, built: 25, child: 12, web: 10, nested: 8, inSpan: 7, error: 3 };

export const workloads = {
  mix(log) {
    const calls = Object.entries(MIX).flatMap(([kind, share]) => Array(share).fill(workloads[kind](log)));
    // The kinds come shuffled. Each gets values of `n` with every remainder, and so all of its own inputs.
    return (n) => calls[(n * 37) % 100](n + Math.floor(n / 100));
  },

  flat: (log) => (n) =>
    log.info("request served", {
      id: n,
      user: USERS[n & 3],
      path: PATHS[(n >> 2) & 3],
      ms: (n % 1000) / 8,
      cached: (n & 1) === 0,
    }),

  child(log) {
    const child = log.child({
      service: "checkout",
      version: "4.12.0",
      region: "eu-west-1",
      tenant: "acme",
      session: randomUUID(),
      shard: 17,
      plan: "business",
      canary: false,
    });
    return (n) => child.info("item added", { id: n, user: USERS[n & 3] });
  },

  long(log) {
    const word = (n, i) => WORDS[(n * 7 + i * i) % WORDS.length] + (i % 60 === 59 ? ',\n"' : " ");
    const texts = pool((n) =>
      Array.from({ length: 500 }, (_, i) => word(n, i))
        .join("")
        .slice(0, 2048),
    );
    return (n) => log.info("reply received", { id: n, body: texts[n & 1023] });
  },

  sites(log) {
    const values = ["n", "users[n & 3]", "(n & 1) === 0", "(n % 1000) / 8"];
    const sites = Array.from({ length: 200 }, (_, site) => {
      const word = (i) => WORDS[(site * 3 + i * 7 + Math.floor(site / 20) * i) % WORDS.length];
      const keys = [0, 1, 2, 3, 4].slice(0, 3 + (site % 3)).map((i) => `${word(i)}_${word(i + 5)}${i}`);
      const fields = keys.map((key, i) => `${key}: ${values[(site + i) & 3]}`);
      return new Function("log", "users", "n", `log.info("${word(0)} ${word(1)} done, step ${site}", { ${fields} })`);
    });
    return (n) => sites[(n * 77) % 200](log, USERS, n);
  },

  built: (log) => (n) => log.info(`order ${n} placed by ${USERS[n & 3]}`, { id: n, cents: n % 5000 }),

  web(log) {
    const [requests, users] = [pool(() => randomUUID()), pool(() => randomUUID())];
    const urls = pool((n) => `https://shop.example.com${PATHS[n & 3]}/${n * 7919}?page=${n % 9}&sort=price`);
    return (n) =>
      log.info("request served", {
        request_id: requests[n & 1023],
        user_id: users[(n * 5) & 1023],
        url: urls[(n * 3) & 1023],
        user_agent: AGENTS[n & 1],
        status: 200,
      });
  },

  error(log) {
    const errors = Array.from({ length: 1024 }, (_, n) => failure(n));
    return (n) => log.error("query failed", errors[n & 1023], { id: n });
  },

  thrown: (log) => (n) => log.error("query failed", failure(n), { id: n }),

  nested: (log) => (n) =>
    log.info('order "placed"\tby a customer', {
      id: n,
      customer: { name: NAMES[n & 3], address: { city: "東京", street: "1\\2 Main St.\nBack door" } },
      items: [
        { sku: "tea-01", count: n & 7, cents: 450 },
        { sku: "café-22", count: 1, cents: 1250 },
      ],
      tags: ["gift", "naïve"],
    }),

  instances: (log) => (n) => log.info("order placed", { order: new Order(n), due: new Date(1.8e12 + n * 1009) }),

  request: (log) => (n) =>
    log.request({ id: n, path: PATHS[n & 3] }, async (inside) => {
      inside.info("started", { user: USERS[n & 3] });
      await null;
      inside.info("queried", { table: "orders", rows: n & 63 });
      await null;
      inside.info("answered", { status: 200, ms: (n % 1000) / 8 });
    }),

  inSpan: (log) => (n) =>
    log.request({ id: n, path: PATHS[n & 3] }, (inside) => inside.info("queried", { table: "orders", rows: n & 63 })),

  span: (log) => (n) =>
    log.span("checkout", { id: n, user: USERS[n & 3], path: PATHS[(n >> 2) & 3], cached: (n & 1) === 0 }),

  disabled: (log) => (n) => log.debug("request served", { id: n, user: USERS[n & 3] }),
};
