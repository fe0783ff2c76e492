import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { LEVEL_LABELS } from "../../core/levels.js";
import type { Trace } from "../../reader/traces.js";
import { NO_FIELDS } from "../../values/index.js";
import { List } from "./list.js";
import { brief, duration, nameOf } from "./text.js";
import type { ViewProps } from "./views.js";

/** `place.sort` is a column's name, with `-` before it for falling order. */
export function TraceList({
  traces,
  isLive,
  place,
  go,
  clock,
  filter,
}: ViewProps & { traces: Trace[]; isLive: boolean }): JSX.Element {
  const sort = place.sort || (isLive ? "-time" : "time");
  const { sorted, longest, spansDays } = useMemo(() => {
    const amountOf = (it: Trace): number => (sort.endsWith("time") ? it.start || 0 : it.duration);
    const rising = traces.toSorted((a, b) => amountOf(a) - amountOf(b));
    const starts = traces.map((it) => it.start).filter(Number.isFinite);
    const [first, last] = [Math.min, Math.max].map((pick) => starts.reduce((a, b) => pick(a, b), starts[0]));
    return {
      sorted: sort.startsWith("-") ? rising.reverse() : rising,
      longest: traces.reduce((most, it) => Math.max(most, it.duration), 0),
      spansDays: clock(first)[0] !== clock(last)[0],
    };
  }, [traces, sort]);
  const arrangement = useMemo(() => ({}), [filter, sort]);

  const heading = (column: string, label: string): JSX.Element => (
    <button
      type="button"
      class={column}
      onClick={() => go({ sort: sort === `-${column}` ? column : `-${column}` }, true)}
    >
      {label} {sort === column ? "↑" : sort === `-${column}` ? "↓" : ""}
    </button>
  );
  return (
    <section class={spansDays ? "traces dated" : "traces"}>
      <div class="row head">
        {heading("time", "Time")}
        <span class="status">Status</span>
        <span class="label">Trace</span>
        {heading("duration", "Duration")}
      </div>
      {traces.length === 0 && (
        <p class="empty">{filter.isEmpty ? "No lines yet." : "No trace has a line that passes."}</p>
      )}
      <List
        id="traces"
        label="Traces"
        items={sorted}
        keyOf={(it) => it.key}
        selected={place.trace}
        arrangement={arrangement}
        onSelect={({ key }, isByKey) => key !== place.trace && go({ trace: key, row: "" }, !isByKey || !place.trace)}
        onKey={(key) => key === "Enter" && document.getElementById("waterfall")?.focus()}
      >
        {(trace) => {
          const { main, lines, level } = trace;
          const [date, time, fraction] = clock(trace.start);
          return (
            <>
              <span class="time">
                {spansDays && `${date.slice(5)} `}
                {time}
                <span class="wide">{fraction}</span>
              </span>
              <span class={`status level-${level}`}>{main?.request?.status ?? (level > 0 && LEVEL_LABELS[level])}</span>
              <span class="label">
                <b class={level === 1 ? "level-1" : undefined}>{nameOf(main, lines[0])}</b>{" "}
                {!main?.request && brief(main?.fields ?? lines[0].replayed?.event.fields ?? NO_FIELDS)}
              </span>
              <span class="duration">
                <i style={{ width: `${(100 * trace.duration) / longest || 0}%` }} />
                {(main || lines.length > 1) && `${main?.timing ? "" : "≥ "}${duration(trace.duration)}`}
              </span>
            </>
          );
        }}
      </List>
    </section>
  );
}
