// Counts over time, and the table of `stats`, for the lines that pass the filter.

import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { ERROR } from "../../core/levels.js";
import { requestOf } from "../../reader/fields.js";
import { FORMAT_ADVICE } from "../../reader/index.js";
import type { Replayed } from "../../reader/span-tracker.js";
import { byFailure, byRoute, COLUMNS, type Column, type Row, Stats } from "../../reader/stats.js";
import type { Trace } from "../../reader/traces.js";
import { count, duration } from "./text.js";
import type { ViewProps } from "./views.js";

const BARS = 48;
const MOST_ROWS = 50;
const REQUESTS = "requests";

export function Overview({ traces, ...props }: ViewProps & { traces: Trace[] }): JSX.Element {
  const { filter, place, go } = props;
  const lines = useMemo(() => {
    const passing: Replayed[] = [];
    for (const trace of traces)
      for (const it of trace.lines) if (it.replayed && filter.passes(it)) passing.push(it.replayed);
    return passing;
  }, [traces]);
  const usual = useMemo(() => (lines.some(requestOf) ? REQUESTS : "message"), [lines]);
  const by = place.by.trim() || usual;
  const rank = COLUMNS.find((it) => it === place.rank) ?? "count";
  const rows = useMemo(() => rowsOf(lines, new Stats(by === REQUESTS ? byRoute : by), rank), [lines, by, rank]);
  const errors = useMemo(() => rowsOf(lines, new Stats(byFailure), "count").slice(0, 5), [lines]);

  const narrowTo = (test: string): void =>
    go({ where: place.where.trim() ? `${place.where} and ${test}` : test }, true);
  const showError = (key: string): void =>
    go({ grep: key.replace(/^\w+(?: (?=at )|: )|^[A-Z]+ (?=\/)/, "").replace(/[^\w\s]/g, "\\$&") }, true);
  function show(key: string): void {
    const [, method, route] = /^(\S*) (.*)$/s.exec(key) ?? [];
    if (by === "error") showError(key);
    else narrowTo(by === REQUESTS ? `method=${method} and route="${route}" or path="${route}"` : `${by}="${key}"`);
  }
  const link = ({ key }: Row, onClick: (key: string) => void): JSX.Element => (
    <th scope="row">
      <button type="button" class="key" title={String(key)} onClick={() => onClick(String(key))}>
        {String(key)}
      </button>
    </th>
  );
  return (
    <section class="overview">
      {filter.isEmpty && traces.length > 0 && lines.length === 0 && <p role="status">{FORMAT_ADVICE}</p>}
      <h2>Events over time</h2>
      <Timeline lines={lines} {...props} />
      <h2>
        <label>
          By{" "}
          <input
            id="by"
            list="keys"
            autocomplete="off"
            placeholder={usual}
            value={place.by}
            onInput={(event) => go({ by: event.currentTarget.value })}
          />
        </label>
        <datalist id="keys">
          {[REQUESTS, "span", "error", "status", "target", "level", "message"].map((it) => (
            <option key={it} value={it} />
          ))}
        </datalist>
      </h2>
      <table id="stats">
        <thead>
          <tr>
            <th />
            {COLUMNS.map((column) => (
              <th key={column} class={column} aria-sort={column === rank ? "descending" : undefined}>
                <button type="button" onClick={() => go({ rank: column })}>
                  {column}
                </button>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={JSON.stringify(row.key)}>
              {link(row, show)}
              {COLUMNS.map((column, i) => (
                <td key={column} class={column === "errors" && row.errors ? "level-1" : column}>
                  {row[column] !== null && (i < 2 ? count : duration)(row[column])}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {errors.length > 0 && <h2>Commonest errors</h2>}
      <table id="errors">
        <tbody>
          {errors.map((row) => (
            <tr key={JSON.stringify(row.key)}>
              {link(row, showError)}
              <td>{count(row.count ?? 0)}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}

function rowsOf(lines: Replayed[], stats: Stats, rank: Column): Row[] {
  for (const line of lines) stats.add(line);
  return stats.rows(rank).slice(0, MOST_ROWS);
}

/** A click on a bar narrows the filter to its time. */
function Timeline({ lines, go, clock }: ViewProps & { lines: Replayed[] }): JSX.Element | null {
  const { bars, from, step } = useMemo(() => {
    // Where only spans pass the filter, each counts as it closes.
    const counted = lines.some(({ phase }) => !phase) ? undefined : "close";
    const events = lines.filter(({ event, phase }) => phase === counted && Number.isFinite(event.time));
    const from = events.reduce((least, { event }) => Math.min(least, event.time), Infinity);
    const step = (events.reduce((most, { event }) => Math.max(most, event.time), -Infinity) + 1 - from) / BARS;
    const bars = Array.from({ length: BARS }, (_, i) => ({ start: from + i * step, all: 0, errors: 0 }));
    for (const { event } of events) {
      const bar = bars[Math.min(Math.floor((event.time - from) / step), BARS - 1)];
      bar.all++;
      if (event.level === ERROR) bar.errors++;
    }
    return { bars, from, step };
  }, [lines]);
  const most = Math.max(...bars.map((it) => it.all));
  const stamp = (time: number): string => clock(time).slice(0, 2).join(" ");
  if (most === 0) return null;
  return (
    <>
      <div class="timeline">
        {bars.map(({ start, all, errors }) => (
          <button
            key={start}
            type="button"
            disabled={all === 0}
            title={`${stamp(start)}: ${count(all)} events, ${count(errors)} errors`}
            onClick={() => go({ during: `${Math.ceil(start)}~${Math.ceil(start + step)}` }, true)}
          >
            <i style={{ height: `${(100 * (all - errors)) / most}%` }} />
            {errors > 0 && <i class="failed" style={{ height: `${(100 * errors) / most}%` }} />}
          </button>
        ))}
      </div>
      <div class="axis">
        <span>{stamp(from)}</span>
        <span>{stamp(from + step * BARS)}</span>
      </div>
    </>
  );
}
