import * as platform from "#platform";

let suspended = 0;

/**
 * The clock of all waits for a destination: monotonic milliseconds, less those for which the process is known to have
 * stood still, as under SIGSTOP or in a frozen container. The destination is not to blame for those.
 */
export function awakeTime(): number {
  return platform.monotonic() - suspended;
}

export function noteSuspension(ms: number): void {
  suspended += ms;
}
