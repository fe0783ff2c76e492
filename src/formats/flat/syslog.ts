import * as platform from "#platform";
import { SYSLOG_SEVERITIES } from "../../core/levels.js";
import type { Line } from "../../core/line.js";
import type { Event, SpanData, SpanPhase } from "../../interop.js";
import { type Piece, piece, writePiece } from "../bytes.js";
import type { FormatOptions } from "../format.js";
import { Timestamps } from "../timestamps.js";
import { FlatFormat } from "./index.js";
import type { Layout } from "./layouts.js";

/** In the order of their numbers. */
export const FACILITIES = `kern user mail daemon auth syslog lpr news uucp cron authpriv ftp ntp audit alert clock
  local0 local1 local2 local3 local4 local5 local6 local7`.split(/\s+/);

/** `formatter = "syslog"`: RFC 5424, with the `flat` JSON as its message. */
export class SyslogFormat extends FlatFormat {
  /** By level: the priority and the version. */
  private readonly openings: Piece[];
  private readonly header: Timestamps;

  constructor(layout: Layout, options: FormatOptions) {
    super(layout, options);
    const facility = FACILITIES.indexOf(options.facility ?? "user");
    this.openings = SYSLOG_SEVERITIES.map((severity) => piece(`<${facility * 8 + severity}>1 `));
    const names = `${printable(platform.hostname(), 255)} ${printable(options.appName ?? "", 48)} ${platform.pid()}`;
    this.header = new Timestamps({ timezone: options.timezone }, "", ` ${names} - - `);
  }

  override write(line: Line, event: Event, spans: readonly SpanData[], phase?: SpanPhase): void {
    const start = line.length;
    writePiece(line, this.openings[event.level]);
    this.header.write(line, event.time);
    super.write(line, event, spans, phase);
    // On a socket, the frame ends a message.
    if (this.options.framing) line.end--;
    if (this.options.framing === "stream") prepend(line, start, `${line.length - start} `);
  }
}

function printable(name: string, longest: number): string {
  return name.replace(/[^!-~]/g, "_").slice(0, longest) || "-";
}

function prepend(line: Line, offset: number, ascii: string): void {
  line.reserve(ascii.length);
  const at = line.start + offset;
  line.bytes.copyWithin(at + ascii.length, at, line.end);
  for (let i = 0; i < ascii.length; i++) line.bytes[at + i] = ascii.charCodeAt(i);
  line.end += ascii.length;
}
