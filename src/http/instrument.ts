// `[http]`: spans for the requests that a program serves and the calls that it makes, with no code of its own.
// exchange.ts is one served request, from its span to its access line. servers.ts finds such requests, and clients.ts
// the calls, both on Node's diagnostics channels. Only a configuration that has the table runs any of this.

import { root } from "../core/root.js";
import { serveFetch } from "./fetch-handlers.js";
import { serveNode } from "./servers.js";
import type { CurrentSettings } from "./settings.js";

export { traceClients } from "./clients.js";
export { traceServers } from "./servers.js";
export { settingsFrom } from "./settings.js";

/** Has `traceRequests` and `traceHandler` obey the table. The result ends that. */
export function directMiddleware(settings: CurrentSettings): () => void {
  root.http = {
    serve: (request, response, next, options) => serveNode(request, response, next, settings, options),
    serveFetch: (request, next, options) => serveFetch(request, next, settings, options),
  };
  return () => {
    root.http = undefined;
  };
}
