// One request of OTLP/HTTP, and what its reply says.

import { readFileSync } from "node:fs";
import type { Agent, IncomingMessage } from "node:http";
import { gzipSync } from "node:zlib";
import { quietly } from "../util/index.js";
import { DELIMITED, VARINT } from "./protobuf.js";
import { FieldReader } from "./protobuf-reader.js";
import type { OtlpTarget, Protocol } from "./spec.js";

export interface Reply {
  status: number;
  retryAfter: string | undefined;
  /** Why it refused all or some, or its warning. */
  message: string | undefined;
  /** How many records a partial success has rejected. */
  rejected: number;
}

const LONGEST_REPLY = 64 * 1024;
const MAX_REDIRECTS = 5;

export class OtlpClient {
  private readonly agents = new Map<string, Agent>();

  /** Throws if there is no reply. */
  async post(target: OtlpTarget, protocol: Protocol, plain: Buffer | string): Promise<Reply> {
    const body = target.compress ? gzipSync(plain) : plain;
    const own = {
      "content-type": protocol === "http/json" ? "application/json" : "application/x-protobuf",
      ...(target.compress && { "content-encoding": "gzip" }),
    };
    const signal = AbortSignal.timeout(target.timeout);
    const home = new URL(target.url);
    for (let url = home, redirects = 0; ; redirects++) {
      // Credentials are for the configured origin alone.
      const isHome = url.origin === home.origin;
      const headers = { "user-agent": "tracing-config", ...(isHome && target.headers), ...own };
      const client = process.getBuiltinModule(
        url.protocol === "https:" ? "node:https" : "node:http",
      ) as typeof import("node:http");
      const agent = this.agentFor(
        client,
        `${url.protocol}${isHome && target.url}`,
        isHome ? target.tls : { ca: target.tls.ca },
      );
      const response = await new Promise<IncomingMessage>((resolve, reject) => {
        client.request(url, { method: "POST", agent, headers, signal }, resolve).on("error", reject).end(body);
      });
      const bytes = await bodyOf(response);
      const next = redirects < MAX_REDIRECTS ? redirectOf(response, url) : undefined;
      if (!next) return replyOf(response, bytes);
      url = next;
    }
  }

  close(): void {
    for (const agent of this.agents.values()) agent.destroy();
  }

  private agentFor(client: typeof import("node:http"), key: string, files: OtlpTarget["tls"]): Agent {
    const known = this.agents.get(key);
    if (known) return known;
    const named = key.startsWith("https:") ? Object.entries(files).filter(([, path]) => path !== undefined) : [];
    const tls = Object.fromEntries(named.map(([option, path]) => [option, readFileSync(path as string)]));
    const usesProxy = process.env.NODE_USE_ENV_PROXY === "1" || process.execArgv.includes("--use-env-proxy");
    const agent = new client.Agent({ keepAlive: true, ...tls, ...(usesProxy && { proxyEnv: process.env }) });
    this.agents.set(key, agent);
    return agent;
  }
}

/** Only 307 and 308 keep the method and the body. One from https to http is not followed. */
function redirectOf({ statusCode, headers: { location } }: IncomingMessage, from: URL): URL | undefined {
  const to =
    (statusCode === 307 || statusCode === 308) && location ? quietly(() => new URL(location, from)) : undefined;
  return to && (to.protocol === "https:" || to.protocol === from.protocol) ? to : undefined;
}

async function bodyOf(response: IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  // The status has settled the matter, even if the rest of the reply never comes.
  try {
    for await (const chunk of response as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > LONGEST_REPLY) break;
    }
  } catch {}
  return Buffer.concat(chunks);
}

function replyOf({ statusCode: status = 0, headers }: IncomingMessage, bytes: Buffer): Reply {
  const isSuccess = status >= 200 && status <= 299;
  const read = headers["content-type"]?.includes("protobuf") ? readProtobuf : readText;
  const { message, rejected } = read(bytes, isSuccess);
  return {
    status,
    retryAfter: headers["retry-after"],
    message: typeof message === "string" && message !== "" ? message : undefined,
    rejected: Number(rejected) || 0,
  };
}

/** A success may hold a `partial_success`, and a refusal is a `Status`. */
function readProtobuf(bytes: Buffer, isSuccess: boolean): { message?: unknown; rejected?: unknown } {
  const partial = isSuccess ? find(new FieldReader(bytes), 1, DELIMITED) : undefined;
  const fields = (): FieldReader => partial?.inner() ?? new FieldReader(bytes, 0, isSuccess ? 0 : bytes.length);
  return { message: find(fields(), 2, DELIMITED)?.text(), rejected: isSuccess ? find(fields(), 1, VARINT)?.value : 0 };
}

function find(reader: FieldReader, field: number, type: number): FieldReader | undefined {
  while (reader.next()) if (reader.field === field && reader.type === type) return reader;
  return undefined;
}

function readText(bytes: Buffer, isSuccess: boolean): { message?: unknown; rejected?: unknown } {
  const text = bytes.toString().trim();
  const answer = quietly(() => JSON.parse(text)) as
    | { message?: unknown; partialSuccess?: Record<string, unknown> }
    | undefined;
  if (!isSuccess) return { message: answer?.message ?? text };
  const { rejectedLogRecords, rejectedSpans, rejectedDataPoints, errorMessage } = answer?.partialSuccess ?? {};
  return { message: errorMessage, rejected: rejectedLogRecords ?? rejectedSpans ?? rejectedDataPoints };
}
