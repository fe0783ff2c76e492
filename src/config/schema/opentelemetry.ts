// `[opentelemetry]`. Like `[http]`, it does nothing unless it is there.
import * as z from "zod/mini";
import { quietly } from "../../util/index.js";
import type { App } from "../app.js";
import { optional, preset, table } from "./table.js";
import { list, text } from "./values.js";

export const API_PACKAGE = "@opentelemetry/api";

const notTable = { error: "expected a table." };

export const openTelemetryTable = table(() => ({
  instrumentations: preset(
    list(text()),
    [],
    'Those to start: "pg" for @opentelemetry/instrumentation-pg, or any package by its full name.',
  ),
  options: optional(
    z.record(z.string(), z.record(z.string(), z.unknown(), notTable), notTable),
    "By the same names, what each is given. Default: none.",
  ),
}));

/** The package that an item of `instrumentations` stands for. */
export function instrumentationPackage(name: string, { code }: App): string {
  const official = `@opentelemetry/instrumentation-${name}`;
  return /^[\w-]+$/.test(name) && (!/instrument|otel|telemetry/.test(name) || quietly(() => code?.find(official)))
    ? official
    : name;
}
