import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { TracingConfigError } from "../core/error.js";
import { FILTER_TEXT, type LiveGuard } from "../interop.js";
import type { Guard } from "../types.js";
import { reason } from "../util/index.js";

export interface LogsHandlerOptions {
  /** The name of the `ring_buffer` writer to tail. Without it, there are only the routes of the filter. */
  ring?: string | undefined;
  /** Every request must carry it as `Authorization: Bearer TOKEN`. */
  token: string;
}

const LARGEST_BODY = 8 * 1024;

/** An answer other than success. */
class Refusal extends Error {
  readonly status: number;
  readonly headers: Record<string, string>;

  constructor(status: number, message: string, headers: Record<string, string> = {}) {
    super(message);
    this.status = status;
    this.headers = headers;
  }
}

/**
 * A handler for `GET /logs/tail?n=`, and for `GET`, `PUT` and `DELETE /logs/filter`. It opens no port: mount it on a
 * server of your own. Other paths go to `next` if there is one.
 */
export function logsHandler(
  guard: Guard,
  { ring, token }: LogsHandlerOptions,
): (req: IncomingMessage, res: ServerResponse, next?: () => void) => void {
  if (typeof token !== "string" || token.trim() === "")
    throw new TypeError("logsHandler() needs a token that is not empty");
  // A wrong name should fail at start-up, not in the middle of an incident.
  if (ring !== undefined) guard.ring(ring);
  const routes = ring === undefined ? ["filter"] : ["tail", "filter"];
  const expected = digest(token.trim());
  const filterText = (): string => `${(guard as LiveGuard)[FILTER_TEXT]("root")}\n`;

  async function answer(req: IncomingMessage, route: string | undefined, query: string): Promise<string | object> {
    const given = /^Bearer +(.*)$/i.exec(req.headers.authorization ?? "")?.[1] ?? "";
    if (!timingSafeEqual(digest(given), expected)) {
      throw new Refusal(401, "a valid Bearer token is needed", { "www-authenticate": "Bearer" });
    }
    if (route === undefined) throw new Refusal(404, `try ${routes.map((it) => `/logs/${it}`).join(" or ")}`);
    const allowed = route === "tail" ? ["GET", "HEAD"] : ["GET", "HEAD", "PUT", "DELETE"];
    if (!allowed.includes(req.method ?? ""))
      throw new Refusal(405, `use ${allowed.join(", ")}`, { allow: allowed.join(", ") });
    if (route === "tail") return { lines: guard.ring(ring as string).tail(lineCount(query)) };
    if (req.method === "PUT") guard.setFilter("root", await readBody(req));
    if (req.method === "DELETE") guard.setFilter("root", null);
    return filterText();
  }

  return (req, res, next) => {
    // A framework takes the mount point off `url`, so `app.use("/logs", handler)` shows only in `originalUrl`.
    const [, path, query] =
      /^([^?]*)\??(.*)$/s.exec((req as { originalUrl?: string }).originalUrl ?? req.url ?? "") ?? [];
    const route = routes.find((it) => it === /\/logs\/(\w+)\/?$/.exec(path)?.[1]);
    if (route === undefined && typeof next === "function") return next();
    answer(req, route, query).then(
      (body) => send(res, 200, body),
      (error: unknown) => {
        const refusal =
          error instanceof Refusal
            ? error
            : new Refusal(error instanceof TracingConfigError ? 400 : 500, reason(error));
        send(res, refusal.status, `${refusal.message}\n`, refusal.headers);
      },
    );
  };
}

/** All digests are equally long, so comparing them does not give away the token's length. */
function digest(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}

function lineCount(query: string): number | undefined {
  const n = new URLSearchParams(query).get("n");
  if (n !== null && !/^\d+$/.test(n)) throw new Refusal(400, "n must be a whole number");
  return n === null ? undefined : Number(n);
}

function readBody(req: IncomingMessage): Promise<string> {
  const tooLarge = new Refusal(413, `the body is over ${LARGEST_BODY} bytes`, { connection: "close" });
  return new Promise((resolve, reject) => {
    if (req.readableEnded) {
      const { body } = req as { body?: unknown };
      if (typeof body !== "string" && !Buffer.isBuffer(body)) {
        throw new Refusal(400, "a body parser has taken the directives: send them as text/plain");
      }
      return Buffer.byteLength(body) > LARGEST_BODY ? reject(tooLarge) : resolve(String(body));
    }
    const chunks: Buffer[] = [];
    let size = 0;
    req.on("data", (chunk: Buffer | string) => {
      size += chunk.length;
      if (size > LARGEST_BODY) reject(tooLarge);
      else chunks.push(Buffer.from(chunk));
    });
    req.on("end", () => resolve(Buffer.concat(chunks).toString()));
    req.on("error", reject);
  });
}

function send(res: ServerResponse, status: number, body: string | object, headers: Record<string, string> = {}): void {
  if (res.headersSent) return;
  res.writeHead(status, {
    "content-type": `${typeof body === "string" ? "text/plain" : "application/json"}; charset=utf-8`,
    "cache-control": "no-store",
    // Logged text must stay text in a browser.
    "x-content-type-options": "nosniff",
    ...headers,
  });
  res.end(typeof body === "string" ? body : JSON.stringify(body));
}
