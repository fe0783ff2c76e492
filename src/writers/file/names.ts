import { join } from "node:path";

/** Where a writer's files go, and how long they stay. */
export interface Place {
  /** Absolute. */
  directory: string;
  name: string;
  /** Without the dot; may be empty. */
  extension: string;
  /** Whether dates are in local time, not UTC. */
  local: boolean;
  mode: number | undefined;
  maxFiles: number | undefined;
  maxTotalSize: number | undefined;
  /** Milliseconds. */
  maxAge: number | undefined;
}

export type Rotation = "minutely" | "hourly" | "daily" | "weekly" | "per_run" | "never";

/** A date in a name is a start of `YYYY-MM-DD-HH-mm-ss-SSS`, this long. */
export const STAMP_LENGTHS: Record<Rotation, number> = {
  never: 0,
  weekly: 10,
  daily: 10,
  hourly: 13,
  minutely: 16,
  per_run: 23,
};

export const DAY_MS = 86_400_000;

/** The date in the name of the file for `time`. A week is named after its Sunday. */
export function stampOf(time: number, rotation: Rotation, local: boolean): string {
  const clock = new Date(local ? time - new Date(time).getTimezoneOffset() * 60_000 : time);
  if (rotation === "weekly") clock.setUTCDate(clock.getUTCDate() - clock.getUTCDay());
  return clock.toISOString().replace(/[T:.]/g, "-").slice(0, STAMP_LENGTHS[rotation]);
}

/** The time of a date in a name, read as UTC; `undefined` if there is no such date. */
export function timeOf(stamp: string): number | undefined {
  const [year, month, day, ...clock] = stamp.split("-").map(Number);
  const time = Date.UTC(year, month - 1, day, ...clock);
  return !Number.isNaN(time) && stampOf(time, "per_run", false).startsWith(stamp) ? time : undefined;
}

/** `name.MIDDLE.ext`, leaving out what is empty. */
export function fileName({ name, extension }: Pick<Place, "name" | "extension">, middle = ""): string {
  return [name, middle, extension].filter((part) => part !== "").join(".");
}

export function pathOf(place: Place, middle = ""): string {
  return join(place.directory, fileName(place, middle));
}

/** The inverse of `fileName`: `undefined` if the file is not called `name.MIDDLE.ext`. */
export function middleOf({ name, extension }: Pick<Place, "name" | "extension">, file: string): string | undefined {
  const tail = extension && `.${extension}`;
  if (!file.startsWith(name) || file[name.length] !== "." || !file.endsWith(tail)) return undefined;
  return file.slice(name.length + 1, file.length - tail.length);
}
