// What `view --html` puts in the page for its script.

/** A span or an event. Parents come before their children. */
export type Row = [
  /** The index of the enclosing span, or -1. */
  parent: number,
  kind: Kind,
  /** Milliseconds since the epoch; `null` if the line had no time. */
  start: number | null,
  /** Milliseconds; 0 for an event. */
  duration: number,
  level: number,
  target: string,
  /** A span's name, or an event's message. */
  label: string,
  /** Keys and values in turn, each as text. */
  fields: string[],
];

/** A span is `timed` if its `close` line was seen. Otherwise its duration runs from its first line to its last. */
export type Kind = "event" | "stray" | "span" | "timed";

export interface PageData {
  title: string;
  rows: Row[];
}
