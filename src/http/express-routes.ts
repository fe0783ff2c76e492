// Express sets `route` on a request as it enters one. That is the moment to read it: by the end of a request that
// failed, Express has reset `baseUrl`.

import { quietly } from "../util/index.js";
import { LoggedExchange } from "./logged-exchange.js";

const ROUTE = Symbol("route");

interface Routed {
  route?: { path?: unknown } | undefined;
  [ROUTE]?: Routed["route"];
  baseUrl?: string;
}

/** All requests share these. Accessors of its own would make each request a slow kind of object. */
const ACCESSORS: PropertyDescriptor & ThisType<Routed> = {
  configurable: true,
  get(): unknown {
    return this[ROUTE];
  },
  set(route: Routed["route"]): void {
    this[ROUTE] = route;
    // The request must keep its route even if a reload takes the accessors off the prototype.
    if (!Object.hasOwn(this, "route")) Object.defineProperty(this, "route", ACCESSORS);
    quietly(() => {
      const [path, base] = [route?.path, this.baseUrl ?? ""];
      if (path !== undefined) LoggedExchange.of(this)?.setRoute(base && path === "/" ? base : base + String(path));
    });
  },
};

/** Watches one request, which may have a route already. */
export function watchRoute(request: Routed): void {
  const { route } = request;
  Object.defineProperty(request, "route", ACCESSORS);
  if (route !== undefined) request.route = route;
}

/** Watches every request with this prototype, at no cost until one gets a route. Returns a function that stops this. */
export function watchRoutes(prototype: object): () => void {
  if ("route" in prototype) return () => {};
  Object.defineProperty(prototype, "route", ACCESSORS);
  return () => void Reflect.deleteProperty(prototype, "route");
}
