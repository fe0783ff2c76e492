// Express sets `baseUrl` on a request as it enters a router, and `route` as it enters a route. Those are the moments to
// read them: by the end of a request that failed, Express has reset both `baseUrl` and `params`.
import { quietly } from "../util/index.js";
import { LoggedExchange } from "./logged-exchange.js";

const STATE = Symbol("routing");

interface Routed {
  route?: { path?: unknown } | undefined;
  baseUrl?: string | undefined;
  params?: Record<string, unknown>;
  [STATE]?: Pick<Routed, "route" | "baseUrl"> & {
    /** By each `baseUrl` so far, the same with the names of its parameters. */
    mounts?: Map<string, string>;
  };
}

const OBSERVERS = {
  baseUrl({ [STATE]: state, params = {} }: Routed, now = "", before = ""): void {
    if (!state || now.length <= before.length || !now.startsWith(before)) return;
    state.mounts ??= new Map();
    state.mounts.set(now, (state.mounts.get(before) ?? before) + withNames(now.slice(before.length), params));
  },
  route(request: Routed): void {
    const { route, baseUrl = "", [STATE]: state } = request;
    const base = state?.mounts?.get(baseUrl) ?? baseUrl;
    if (route?.path !== undefined)
      LoggedExchange.of(request)?.setRoute(base && route.path === "/" ? base : base + String(route.path));
  },
};

/** All requests share these. Accessors of its own would make each request a slow kind of object. */
const ACCESSORS = (["baseUrl", "route"] as const).map((key): [typeof key, PropertyDescriptor] => {
  const accessor: PropertyDescriptor & ThisType<Routed> = {
    configurable: true,
    get(): unknown {
      return this[STATE]?.[key];
    },
    set(value: never): void {
      this[STATE] ??= {};
      const before = this[STATE][key];
      this[STATE][key] = value;
      // As an own property it survives a copy of the request, and a reload that takes it off the prototype.
      if (!Object.prototype.propertyIsEnumerable.call(this, key))
        Object.defineProperty(this, key, { ...accessor, enumerable: true });
      quietly(() => OBSERVERS[key](this, value, before as string));
    },
  };
  return [key, accessor];
});

/** Express keeps no mount's pattern, so each parameter's name goes where its value is, from the last backwards. */
function withNames(path: string, params: Record<string, unknown>): string {
  let rest = path
    .split("/")
    .map((it) => quietly(() => decodeURIComponent(it)) ?? it)
    .join("/");
  let named = "";
  for (const [name, given] of Object.entries(params).reverse()) {
    const value = [given ?? []].flat().join("/");
    const whole = `${rest}/`.lastIndexOf(`/${value}/`);
    const at = value === "" ? -1 : whole >= 0 ? whole + 1 : rest.lastIndexOf(value);
    if (at < 0) continue;
    named = `${Array.isArray(given) ? "*" : ":"}${name}${rest.slice(at + value.length)}${named}`;
    rest = rest.slice(0, at);
  }
  return rest + named;
}

/** Watches one request, which may have been routed already. */
export function watchRoute(request: Routed): void {
  for (const [key, accessor] of ACCESSORS) {
    const value = request[key];
    Object.defineProperty(request, key, accessor);
    if (value !== undefined) request[key] = value as never;
  }
}

/** Watches every request with this prototype, at no cost until one is routed. Returns a function that stops this. */
export function watchRoutes(prototype: object): () => void {
  const added = ACCESSORS.filter(([key]) => !(key in prototype));
  for (const [key, accessor] of added) Object.defineProperty(prototype, key, accessor);
  return () => {
    for (const [key] of added) Reflect.deleteProperty(prototype, key);
  };
}
