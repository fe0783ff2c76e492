// Express sets `route` on a request as it enters one. That is the moment to read it: by the end of a request that
// failed, Express has reset `baseUrl`.

import { quietly } from "../util/index.js";
import { exchangeOf } from "./logged-exchange.js";

const ROUTE = Symbol("route");

interface Routed {
  route?: { path?: unknown } | undefined;
  [ROUTE]?: Routed["route"];
  baseUrl?: string;
}

/** One for all requests: accessors of its own would make each request a slow kind of object. */
const ACCESSORS: PropertyDescriptor & ThisType<Routed> = {
  configurable: true,
  get(): unknown {
    return this[ROUTE];
  },
  set(route: Routed["route"]): void {
    this[ROUTE] = route;
    // So that it keeps its route, even if the prototype loses these meanwhile.
    if (!Object.hasOwn(this, "route")) Object.defineProperty(this, "route", ACCESSORS);
    quietly(() => {
      const [path, base] = [route?.path, this.baseUrl ?? ""];
      if (path !== undefined) exchangeOf(this)?.setRoute(base && path === "/" ? base : base + String(path));
    });
  },
};

/** For one request, which may have a route already. */
export function watchRoute(request: Routed): void {
  const { route } = request;
  Object.defineProperty(request, "route", ACCESSORS);
  if (route !== undefined) request.route = route;
}

/** For all the requests of one of Node's modules, which so cost nothing unless they get a route. The result ends it. */
export function watchRoutes(prototype: object): () => void {
  if ("route" in prototype) return () => {};
  Object.defineProperty(prototype, "route", ACCESSORS);
  return () => void Reflect.deleteProperty(prototype, "route");
}
