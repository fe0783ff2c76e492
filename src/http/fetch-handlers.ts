import type { MiddlewareOptions } from "../interop.js";
import { quietly } from "../util/index.js";
import { Exchange } from "./logged-exchange.js";
import type { CurrentSettings } from "./settings.js";

/** For `traceHandler`. Under a Node server, the request has its exchange already. */
export async function serveFetch<T>(
  given: object,
  next: () => T,
  settings: CurrentSettings,
  options: MiddlewareOptions,
): Promise<Awaited<T>> {
  const now = settings();
  const outer = Exchange.current();
  if (!now) return await next();
  const { method, url, headers, signal } = given as Request;
  const header = (name: string): string | undefined => headers.get(name) ?? undefined;
  const exchange = outer ?? new Exchange({ method, url, scheme: url.split(":")[0], header }, now, options);
  const abort = (): void => exchange.finish(undefined, true);
  if (!outer) signal?.addEventListener("abort", abort);
  try {
    const response = await (outer ? next() : exchange.run(next));
    if (outer) return response;
    const { status, headers: sent } = (response ?? {}) as Partial<Response>;
    // The headers of a response that came from `fetch` cannot be changed.
    if (exchange.idHeader) quietly(() => sent?.has(exchange.idHeader) || sent?.set(exchange.idHeader, exchange.id));
    exchange.finish(status, signal?.aborted === true);
    return response;
  } catch (error) {
    exchange.fail(error, { isUnhandled: true });
    if (!outer) exchange.finish(undefined, false);
    throw error;
  } finally {
    if (!outer) signal?.removeEventListener("abort", abort);
  }
}
