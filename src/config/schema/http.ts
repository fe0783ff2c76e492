// `[http]`. Unlike the other tables that come once, it does nothing unless it is there.

import { show } from "../document.js";
import { on, optional, preset, table } from "./table.js";
import { isHeader, list, text } from "./values.js";

const headerName = (name: string): string | undefined =>
  isHeader(name, "") ? undefined : `${show(name)} is not the name of a header.`;

export const httpTable = table(() => ({
  server: on("A span for each request to any node:http, https or http2 server."),
  access_log: on('The event "request completed" as each request ends.'),
  ignore: preset(
    list(text((path) => (/^[/*]/.test(path) ? undefined : `a path starts with a slash: ${show(`/${path}`)}.`))),
    [],
    "Paths, with *, that get no span, and no line unless the request fails.",
  ),
  request_id_header: preset(
    text((name) => (name === "" ? undefined : headerName(name))),
    "x-request-id",
    'Where a request\'s id is read from, and set on the response. "" reads and sets none.',
  ),
  headers: preset(list(text(headerName)), [], "Request headers to put on the access line."),
  trust_parent: on("Continue the trace of a caller's traceparent."),
  client: on("A span for each fetch and node:http call inside a span, which passes the trace on."),
  propagate_to: optional(
    list(
      text((host) =>
        host.includes("/") ? `${show(host)} is not a host. Leave out the scheme and the path.` : undefined,
      ),
    ),
    "Hosts, with *, that get trace headers. Default: all.",
  ),
}));
