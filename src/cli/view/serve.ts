// `view --serve`. The page asks for the lines after those that it has, so a slow or closed browser holds nothing up.

import { randomBytes, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { TracingConfigError } from "../../core/error.js";
import type { Item } from "../../reader/index.js";
import type { Replayed } from "../../reader/span-tracker.js";
import { quote } from "../../util/escape.js";
import { detached, reason } from "../../util/index.js";
import { UsageError } from "../command.js";
import { type Batch, MAX_EVENTS, MAX_LINES, MAX_TEXT, type PageLine, type PageSettings } from "../page/data.js";
import { pageLineOf, pageWith } from "./html.js";
import type { Display } from "./printer.js";

/** About how much text one answer has. */
const BATCH_SIZE = 2_000_000;
/** Any port, since a tunnel may change it. Another name could be one that a web site has pointed at loopback. */
const OWN_HOST = /^(?:127\.0\.0\.1|localhost)(?::\d+)?$/i;
const HEADERS = { "cache-control": "no-store", "referrer-policy": "no-referrer", "x-content-type-options": "nosniff" };

export class LivePage implements Display {
  private readonly server = createServer((request, response) => this.answer(request, response));
  private readonly token = randomBytes(16).toString("hex");
  private html = "";
  /** The latest lines, as a ring: each is at its number modulo `MAX_LINES`. */
  private readonly ring: ({ line: PageLine; isEvent: boolean } | undefined)[] = [];
  private first = 0;
  private next = 0;
  private events = 0;
  private size = 0;
  /** The requests that wait for more lines, with the number that each has asked for. */
  private readonly waiting = new Map<ServerResponse, number>();

  /** Gives the page's URL. */
  async listen(port: string, settings: PageSettings): Promise<string> {
    if (!/^\d+$/.test(port) || Number(port) > 65_535)
      throw new UsageError(`--port takes a number up to 65535, not ${quote(port)}`);
    this.html = pageWith(settings);
    this.server.maxConnections = 64;
    await once(this.server.listen(Number(port), "127.0.0.1"), "listening").catch((error) => {
      throw new TracingConfigError("WRITER", `cannot listen on port ${port}: ${reason(error)}`);
    });
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}/?token=${this.token}`;
  }

  close(): void {
    this.server.close().closeAllConnections();
  }

  show(item: Item, replayed: Replayed | undefined): void {
    const isEvent = !replayed?.phase;
    this.events += Number(isEvent);
    this.size += item.raw.length;
    while (this.events > MAX_EVENTS || this.size > MAX_TEXT || this.next - this.first === MAX_LINES) {
      const at = this.first++ % MAX_LINES;
      this.events -= Number(this.ring[at]?.isEvent);
      this.size -= this.ring[at]?.line[0].length ?? 0;
      this.ring[at] = undefined;
    }
    // A line may be a slice of all that was read with it, which it would keep alive.
    const raw = detached(item.raw);
    this.ring[this.next++ % MAX_LINES] = { line: pageLineOf({ ...item, raw }), isEvent };
  }

  async flush(): Promise<void> {
    for (const [response, from] of this.waiting) {
      if (from >= this.next) continue;
      this.waiting.delete(response);
      response.end(JSON.stringify(this.batchFrom(Math.max(from, this.first))));
    }
  }

  private batchFrom(from: number): Batch {
    const lines: PageLine[] = [];
    for (let at = from, size = 0; at < this.next && size < BATCH_SIZE; at++) {
      const { line } = this.ring[at % MAX_LINES] as { line: PageLine };
      lines.push(line);
      size += line[0].length + 10;
    }
    return { from, lines, oldest: this.first, hasMore: from + lines.length < this.next };
  }

  private answer({ url = "", headers }: IncomingMessage, response: ServerResponse): void {
    const [path, query] = url.split("?");
    const parameters = new URLSearchParams(query);
    const given = Buffer.from(parameters.get("token") ?? "");
    const hasToken = given.length === this.token.length && timingSafeEqual(given, Buffer.from(this.token));
    if (!hasToken || !OWN_HOST.test(headers.host ?? "")) {
      response.writeHead(403, HEADERS).end();
    } else if (path === "/lines") {
      response.writeHead(200, { ...HEADERS, "content-type": "application/json" });
      this.waiting.set(response, Math.trunc(Number(parameters.get("from"))) || 0);
      response.on("close", () => this.waiting.delete(response));
      void this.flush();
    } else if (path === "/") {
      response.writeHead(200, { ...HEADERS, "content-type": "text/html; charset=utf-8" }).end(this.html);
    } else {
      response.writeHead(404, HEADERS).end();
    }
  }
}
