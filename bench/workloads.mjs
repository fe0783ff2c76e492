// One call of each kind of work. Values change from call to call, and the objects are made afresh, as in a real program.
const USERS = ["ada", "grace", "linus", "margaret"];
const PATHS = ["/api/orders", "/api/users/me", "/health", "/api/cart/items"];
const NAMES = ["Zoë Müller", "山田 太郎", "José 🚀", "Ольга"];

const flat = (n) => ({
  id: n,
  user: USERS[n & 3],
  path: PATHS[(n >> 2) & 3],
  ms: (n % 1000) / 8,
  cached: (n & 1) === 0,
});

export const workloads = {
  flat: (log, n) => log.info("request served", flat(n)),
  nested: (log, n) =>
    log.info('order "placed"\tby a customer', {
      id: n,
      customer: { name: NAMES[n & 3], address: { city: "東京", street: "1\\2 Main St.\nBack door" } },
      items: [
        { sku: "tea-01", count: n & 7, cents: 450 },
        { sku: "café-22", count: 1, cents: 1250 },
      ],
      tags: ["gift", "naïve"],
    }),
  span: (log, n) => log.span({ id: n, user: USERS[n & 3] }, "request served"),
  disabled: (log, n) => log.debug("request served", { id: n, user: USERS[n & 3] }),
};
