/**
 * RFC 3339 with milliseconds, in UTC or with the local offset. All but the milliseconds is worked out once a second.
 */
export class Timestamps {
  private readonly local: boolean;
  private second = Number.NaN;
  private head = "";
  private zone = "Z";

  constructor(local: boolean) {
    this.local = local;
  }

  text(time: number): string {
    const second = Math.floor(time / 1000);
    if (second !== this.second) this.startSecond(second);
    return this.head + String(1000 + Math.floor(time - second * 1000)).slice(1) + this.zone;
  }

  private startSecond(second: number): void {
    const offset = this.local ? -new Date(second * 1000).getTimezoneOffset() : 0;
    this.second = second;
    this.head = new Date((second + offset * 60) * 1000).toISOString().slice(0, -4);
    const clock = new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16);
    if (this.local) this.zone = (offset < 0 ? "-" : "+") + clock;
  }
}

/** Three digits and a unit, as Rust prints `time.busy`. */
export function formatDuration(ms: number): string {
  let amount = Math.max(ms, 0) * 1e6;
  let unit = 0;
  for (; amount >= 999.5 && unit < 3; unit++) amount /= 1000;
  return amount.toFixed(amount < 9.995 ? 2 : amount < 99.95 ? 1 : 0) + ["ns", "µs", "ms", "s"][unit];
}
