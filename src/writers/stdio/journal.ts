import { fstatSync } from "node:fs";
import { SYSLOG_SEVERITIES } from "../../core/levels.js";
import { Line } from "../../core/line.js";
import type { Event } from "../../interop.js";
import { quietly } from "../../util/index.js";
import { QueuedWriter } from "../queue/index.js";

/** journald cuts a line at 48 KB, and would read a priority from whatever text comes next. */
const LONGEST_RECORD = 47 * 1024;

/**
 * Whether systemd has connected this very descriptor to the journal. A child inherits the variable, but maybe not the
 * stream.
 */
export function isJournal(fd: number): boolean {
  const named = process.env.JOURNAL_STREAM;
  const stats = named ? quietly(() => fstatSync(fd, { bigint: true })) : undefined;
  return stats !== undefined && named === `${stats.dev}:${stats.ino}`;
}

/** Starts each record with its event's priority, such as `<3>`. */
export class JournalWriter extends QueuedWriter {
  private spare: Line | undefined;

  override lend(): boolean {
    return false;
  }

  override write(line: Line, event: Pick<Event, "time" | "level">): void {
    // A notice of loss may come in the middle of this.
    const records = this.spare ?? new Line();
    this.spare = undefined;
    records.clear();
    const { bytes } = line;
    for (let start = line.start, end = start; start < line.end; start = end) {
      const limit = Math.min(line.end, start + LONGEST_RECORD);
      while (end < limit && !endsRecord(bytes[end])) end++;
      while (end < line.end && end > limit - 4 && (bytes[end] & 0xc0) === 0x80) end--;
      if (end > start) {
        records.text(`<${SYSLOG_SEVERITIES[event.level]}>`);
        records.append(bytes.subarray(start, end));
        records.byte(0x0a);
      }
      if (endsRecord(bytes[end])) end++;
    }
    if (records.length > 0) super.write(records, event);
    this.spare = records;
  }
}

function endsRecord(byte: number): boolean {
  return byte === 0x0a || byte === 0;
}
