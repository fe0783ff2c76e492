// Which files to delete. Nothing here touches the disk.
import { DAY_MS, fileName, middleOf, type Place, type Rotation, STAMP_LENGTHS, stampOf, timeOf } from "./names.js";

/**
 * A `file` writer's rotation; or for a `rotating_file`, `parts` for `name.DATE.N.ext` and `numbered` for `name.ext.N`.
 */
export type Naming = Rotation | "parts" | "numbered";

type Retention = Pick<Place, "name" | "extension" | "local" | "maxFiles" | "maxAge" | "maxTotalSize">;

export interface Identity {
  stamp: string;
  /** It rises with time: N of a dated part, -N of a numbered one, and 0 for the file of a period. */
  index: number;
}

/** A regular file in the writer's directory. */
export interface Listed {
  name: string;
  modified: number;
  size: number;
  /** Another process is writing it. */
  isInUse?: boolean | undefined;
}

const PERIOD_MS: Partial<Record<Naming, number>> = {
  minutely: 60_000,
  hourly: 3_600_000,
  daily: DAY_MS,
  weekly: 7 * DAY_MS,
};
/** No time zone is further behind UTC. */
const WIDEST_OFFSET_MS = 12 * 3_600_000;

/** Gives `undefined` unless this writer could have given the file its name. */
export function identify(retention: Retention, naming: Naming, file: string): Identity | undefined {
  if (naming === "numbered") {
    const start = `${fileName(retention)}.`;
    const number = file.startsWith(start) && /^([1-9]\d{0,8})(?:\.gz)?$/.exec(file.slice(start.length));
    return number ? { stamp: "", index: -number[1] } : undefined;
  }
  const parts = naming === "parts";
  const middle = middleOf(retention, parts && file.endsWith(`${retention.extension}.gz`) ? file.slice(0, -3) : file);
  const match = /^(\d{4}(?:-\d\d){2,5}(?:-\d{3})?)(?:\.([1-9]\d{0,14}))?$/.exec(middle ?? "");
  if (!match || timeOf(match[1]) === undefined || parts !== (match[2] !== undefined)) return undefined;
  const { length } = match[1];
  const fits = parts ? length <= STAMP_LENGTHS.minutely : length === STAMP_LENGTHS[naming];
  return fits ? { stamp: match[1], index: Number(match[2] ?? 0) } : undefined;
}

export function newestFirst(a: Identity, b: Identity): number {
  return a.stamp === b.stamp ? b.index - a.index : a.stamp < b.stamp ? 1 : -1;
}

/** Such a part is from a wrong clock. As the newest for ever, it would push out every new one, so it is left aside. */
export function isFarAhead({ stamp }: Identity, now: number): boolean {
  return (timeOf(stamp) ?? 0) > now + 2 * DAY_MS;
}

/**
 * The files that `max_log_files`, `max_age` and `max_total_size` no longer keep, and by how many bytes the live one can
 * grow before another must go. `live` is the name being written to: it counts if it
 * is there, and neither it, one in use nor the file of a later period is ever given. A file that is dated in the future
 * is from a wrong clock, and does not count. A part and its `.gz` count as one.
 */
export function expired(
  files: readonly Listed[],
  retention: Retention,
  naming: Naming,
  live: string,
  now: number,
): { doomed: string[]; room: number } {
  const liveStamp = identify(retention, naming, live)?.stamp;
  const isAhead = (identity: Identity): boolean =>
    naming === "parts" || naming === "numbered"
      ? isFarAhead(identity, now)
      : identity.stamp > stampOf(now, naming, retention.local) && identity.stamp > (liveStamp ?? "");
  const own = files.flatMap((file) => {
    const identity = identify(retention, naming, file.name);
    const counts = identity && file.name !== live && !isAhead(identity);
    return counts ? [{ ...file, ...identity }] : [];
  });
  own.sort(newestFirst);
  let kept = files.some((file) => file.name === live) ? 1 : 0;
  let room = (retention.maxTotalSize ?? Number.POSITIVE_INFINITY) - (files.find((it) => it.name === live)?.size ?? 0);
  let leastRoom = Number.POSITIVE_INFINITY;
  const doomed: string[] = [];
  for (const [i, file] of own.entries()) {
    if (own[i - 1]?.stamp !== file.stamp || own[i - 1].index !== file.index) kept++;
    // No line in a period's file is later than the period, even if the file was copied or touched since.
    const period = PERIOD_MS[naming] ?? Number.POSITIVE_INFINITY;
    const periodEnd = (timeOf(file.stamp) ?? 0) + period + (retention.local ? WIDEST_OFFSET_MS : 0);
    const tooOld = retention.maxAge !== undefined && now - Math.min(file.modified, periodEnd) > retention.maxAge;
    const tooMany = retention.maxFiles !== undefined && kept > retention.maxFiles;
    const mayGo = !file.isInUse && (liveStamp === undefined || file.stamp < liveStamp);
    if (!mayGo || !(tooOld || tooMany)) room -= file.size;
    if (mayGo && (tooOld || tooMany || room < 0)) doomed.push(file.name);
    else if (mayGo) leastRoom = room;
  }
  return { doomed, room: leastRoom };
}
