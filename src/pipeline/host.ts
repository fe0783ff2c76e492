import type { Layer as PipelineLayer } from "../core/stages.js";
import type { Layer, Writer } from "../types.js";

/** What a pipeline knows of its program, as opposed to its file. It stays the same across reloads. */
export interface Host {
  layers: Record<string, Layer>;
  writers: Record<string, Writer>;
  traceContext: (() => string | undefined) | undefined;
  /** Present under `initTest`. */
  testLayer: PipelineLayer | undefined;
}
