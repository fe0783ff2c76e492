import type { App } from "../config/find/app.js";
import type { TestLayer } from "../layers/test-layer.js";
import type { Layer, Writer } from "../types.js";

/** What a pipeline knows of its program, as opposed to its file. It stays the same across reloads. */
export interface Host {
  app: App;
  layers: Record<string, Layer>;
  writers: Record<string, Writer>;
  traceContext: (() => string | undefined) | undefined;
  /** Present under `initTest`. */
  test: TestHost | undefined;
}

interface TestHost {
  layer: TestLayer;
  /** Whether the file is a production one, whose outputs a test must not write to. */
  muted: boolean;
}
