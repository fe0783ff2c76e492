import { LiveRoute } from "../core/dispatch/live-route.js";
import { ERROR } from "../core/levels.js";
import { Line } from "../core/line.js";
import { root } from "../core/root.js";
import { type Layer, lossNotice, OWN_TARGET, type Writer } from "../core/stages.js";
import type { Format } from "../formats/format.js";
import { formatDuration } from "../formats/timestamps.js";
import type { Event, SpanData, SpanPhase } from "../interop.js";
import { entries, NO_FIELDS } from "../values/index.js";
import { Failures } from "./failures.js";

/** Picks one of a writer's many files for an event. */
export interface Sifter {
  readonly locatesEvents: boolean;
  fileKeyOf(event: Event, spans: readonly SpanData[]): string;
}

/** The lines that spans get: for these steps, and for a failure. */
interface SpanLines {
  readonly phases: readonly SpanPhase[];
  readonly failures: boolean;
}

let layerCount = 0;

/** The `fmt`, `json` and `sifting` layers: each event, and each step of a span that is asked for, becomes a line. */
export class LineLayer implements Layer {
  readonly locatesEvents: boolean;
  readonly locatesSpans: boolean;
  readonly onSpan: Layer["onSpan"];
  readonly onSpanFailure: Layer["onSpanFailure"];
  readonly phases: readonly SpanPhase[];
  private readonly format: Format;
  private readonly writer: Writer;
  private readonly sifter: Sifter | undefined;
  private readonly line = new Line();
  private readonly serial = ++layerCount;
  private lineInUse = false;

  constructor(format: Format, asked: SpanLines, writer: Writer, sifter?: Sifter) {
    const phases = [...asked.phases, ...(format.phases ?? [])];
    const failures = asked.failures ? new Failures() : undefined;
    this.phases = phases;
    this.format = format;
    this.writer = writer;
    this.sifter = sifter;
    writer.onLoss = (count) => this.onEvent(lossNotice(count), []);
    this.locatesEvents = format.locatesEvents || sifter?.locatesEvents === true;
    this.locatesSpans = format.locatesSpans || (this.locatesEvents && (phases.length > 0 || asked.failures));
    this.onSpanFailure =
      failures &&
      ((spans, time): void => {
        if (failures.admit(spans)) this.onEvent({ ...spanEvent("close", spans, time), level: ERROR }, spans, "close");
      });
    this.onSpan =
      phases.length === 0
        ? undefined
        : (phase, spans, time): void => {
            if (phases.includes(phase) && !failures?.hasTold(spans[spans.length - 1]))
              this.onEvent(spanEvent(phase, spans, time), spans, phase);
          };
  }

  /** With a `phase`, the event tells of the last of `spans`. */
  onEvent(event: Event, spans: readonly SpanData[], phase?: SpanPhase): void {
    const line = this.startLine();
    try {
      this.format.write(line, event, spans, phase);
      const { writer } = this;
      const isOnStderr = writer.isFallingBack !== undefined && this.isOnStderr(event, phase);
      if (line.length > 0) writer.write(line, event, this.sifter?.fileKeyOf(event, spans), isOnStderr);
    } finally {
      this.lineInUse = line !== this.line;
    }
  }

  /** Whether another layer puts this event on stderr. Of those that have fallen back on it, the first does. */
  private isOnStderr(event: Event, phase: SpanPhase | undefined): boolean {
    const route = root.dispatcher.route(event.target);
    const doesSo = (layer: Layer): boolean =>
      layer instanceof LineLayer &&
      (layer.writer.fd === 2 || (layer.writer.isFallingBack === true && layer.serial < this.serial)) &&
      (phase === undefined || layer.phases.includes(phase));
    return event.target !== OWN_TARGET && route instanceof LiveRoute && route.reaches(event, doesSo);
  }

  /**
   * Another line may come in the middle of this one: a notice of loss, or one from a hook of the program's that runs
   * when a source map is read or an id is made.
   */
  private startLine(): Line {
    const line = this.lineInUse ? new Line() : this.line;
    if (this.sifter !== undefined || !this.writer.lend?.(line)) line.clear();
    this.lineInUse = true;
    return line;
  }
}

function spanEvent(phase: SpanPhase, spans: readonly SpanData[], time: number): Event {
  const span = spans[spans.length - 1];
  const { level, target, location, busy, duration = busy } = span;
  const fields =
    phase === "close" ? entries(["time.busy", "time.idle"], [busy, duration - busy].map(formatDuration)) : NO_FIELDS;
  return {
    time,
    level,
    target,
    message: phase,
    fields,
    span,
    location,
    traits: span.thread && { thread: span.thread },
  };
}
