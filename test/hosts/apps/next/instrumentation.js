import * as opentelemetry from "@opentelemetry/api";
import { init } from "tracing-config";

export function register() {
  // The edge runtime has no files.
  init(process.env.NEXT_RUNTIME === "edge" ? { config: { level: "info" } } : { opentelemetry });
}
