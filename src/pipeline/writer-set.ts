import { configError, type Problem } from "../config/errors/index.js";
import type { Loaded } from "../config/index.js";
import { reason } from "../core/report.js";
import { monotonic } from "../util/timers.js";
import { CustomWriter } from "../writers/custom-writer.js";
import { livePath } from "../writers/file/file-sink.js";
import { pathOf } from "../writers/file/names.js";
import { isNetwork } from "../writers/index.js";
import { QueuedWriter } from "../writers/queue/index.js";
import { WriterThread } from "../writers/queue/writer-thread.js";
import type { Host } from "./host.js";

import { type Output, OutputMaker, otlpOutputName } from "./node/builders.js";

const NETWORK_RELOAD_MS = 250;

/** The live writers, by name, and the thread that they share. */
export class WriterSet {
  outputs = new Map<string, Output>();
  /** `shutdown.timeout`, in milliseconds. */
  timeout = 0;
  private readonly thread = new WriterThread();
  private readonly maker: OutputMaker;

  constructor(host: Host) {
    this.maker = new OutputMaker(host, this.thread, () => this.timeout);
  }

  /** All the custom writers that have been in use. */
  get customs(): CustomWriter[] {
    return [...this.maker.customs.values()];
  }

  /** Makes the outputs of a configuration, reusing those that are unchanged. If it throws, nothing has changed. */
  prepare({ config, source }: Loaded): Map<string, Output> {
    const next = new Map<string, Output>();
    const problems: Problem[] = [];
    for (const [name, table] of Object.entries(config.writer)) {
      const isUsed = Object.values(config.layer).some((layer) => "writer" in layer && layer.writer === name);
      try {
        if (isUsed || table.type === "ring_buffer")
          next.set(name, this.maker.forWriter(name, table, config, this.outputs.get(name)));
      } catch (error) {
        const message = `cannot write there: ${reason(error)}. Name a directory that this user can create files in.`;
        problems.push({ path: ["writer", name, "directory_path"], message });
      }
    }
    for (const [name, table] of Object.entries(config.layer)) {
      const key = otlpOutputName(name, config);
      if (table.type === "otlp") next.set(key, this.maker.forOtlp(name, table, this.outputs.get(key)));
    }
    if (problems.length === 0) return next;
    for (const [name, output] of next) if (output !== this.outputs.get(name)) output.release?.();
    throw configError("WRITER", problems, source);
  }

  /**
   * Drains and closes the outputs that are not in `next`, and only then starts the new ones, so files stay in order.
   */
  swap(next: Map<string, Output>): void {
    const previous = this.outputs;
    this.outputs = next;
    const since = monotonic();
    for (const [name, output] of previous) {
      const successor = next.get(name);
      if (output === successor) continue;
      // A program must not stand still for a network. What is left goes to the successor.
      const patience = isNetwork(output.spec) ? Math.min(NETWORK_RELOAD_MS, this.timeout) : this.timeout;
      this.retire([output], since - this.timeout + patience, successor?.writer instanceof QueuedWriter);
    }
    for (const [name, output] of next) if (output !== previous.get(name)) output.start?.(previous.get(name)?.writer);
  }

  flush(): boolean {
    const since = monotonic();
    return [...this.outputs.values()].map(({ writer }) => writer.flush(since)).every(Boolean);
  }

  /** Finishes with every destination, and the thread. */
  close(): void {
    this.retire([...this.outputs.values()]);
    this.thread.stop();
  }

  /** For exit: finishes with every file. The writers still take lines, and write each at once. */
  finish(): void {
    const since = monotonic();
    const all = [...this.outputs.values()];
    this.retire(
      all.filter(({ spec }) => !isNetwork(spec)),
      since,
    );
    for (const { writer, spec } of all) if (isNetwork(spec)) (writer as QueuedWriter).linger(since);
  }

  /** What was logged before goes to the files as they were, and what comes after to those that the paths name now. */
  reopen(): void {
    const since = monotonic();
    for (const { writer, spec } of this.outputs.values()) {
      if (!(writer instanceof QueuedWriter) || isNetwork(spec) || spec?.type === "console") continue;
      writer.flush(since);
      writer.reopen();
    }
  }

  get files(): string[] {
    return [...this.outputs.values()].flatMap(({ spec }) => {
      if (spec?.type === "file") return livePath(spec, Date.now());
      return spec?.type === "rotating" ? pathOf(spec.place) : [];
    });
  }

  private retire(outputs: Output[], since = monotonic(), hasSuccessor = false): void {
    for (const output of outputs) {
      if (output.writer instanceof CustomWriter) output.writer.flush();
      else output.writer.close(since, hasSuccessor);
      output.release?.();
      output.release = undefined;
    }
  }
}
