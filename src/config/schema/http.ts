// `[http]`. Unlike the other tables that come once, it does nothing unless it is there.

import * as z from "zod/mini";
import { addressBits } from "../../util/addresses.js";
import { show } from "../document.js";
import { on, optional, preset, table } from "./table.js";
import { choice, isHeader, level, list, text } from "./values.js";

const headerName = (name: string): string | undefined =>
  isHeader(name, "") ? undefined : `${show(name)} is not the name of a header.`;

const asCount = (value: unknown): unknown => (typeof value === "string" && /^\d+$/.test(value) ? Number(value) : value);

function proxyProblem(given: string): string | undefined {
  const [address, bits = "0", ...rest] = given.split("/");
  const most = addressBits(address);
  return most > 0 && rest.length === 0 && /^\d+$/.test(bits) && Number(bits) <= most
    ? undefined
    : `${show(given)} is not an address, or a range such as "10.0.0.0/8".`;
}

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
  levels: optional(
    z.record(z.string().check(z.regex(/^[1-5](?:\d\d|xx)$/i)), level(), {
      error: ({ code }) =>
        code === "invalid_key" ? "it is no status, as 404 and 4xx are." : 'expected a table, such as { 4xx = "warn" }.',
    }),
    'The level of the access line by status, such as { 4xx = "warn", 404 = "info" }. The most exact wins. Default: error for 5xx, else info.',
  ),
  include: preset(
    list(choice(["bytes", "query"])),
    [],
    "More fields for the access line: the size of the body sent, and the query.",
  ),
  trust_proxy: optional(
    z.union([z.pipe(z.transform(asCount), z.int().check(z.minimum(0))), list(text(proxyProblem))], {
      error:
        'expected the number of proxies in front, or a list of their addresses and ranges, such as ["10.0.0.0/8"].',
    }),
    "Whose X-Forwarded-For counts: a number of hops, or a list of addresses and ranges. Default: as Express or Fastify has it.",
  ),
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
