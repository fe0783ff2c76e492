import type { JSX } from "preact";
import { useEffect, useMemo } from "preact/hooks";
import { LEVEL_NAMES } from "../../core/levels.js";
import type { Trace, Traces } from "../../reader/traces.js";
import type { PageSettings } from "./data.js";
import { filterOf } from "./filter.js";
import { Overview } from "./overview.js";
import { usePlace } from "./place.js";
import { clockOf, count } from "./text.js";
import { TraceList } from "./trace-list.js";
import { Waterfall } from "./waterfall.js";

export type Connection = "live" | "disconnected";

interface Props {
  traces: Traces;
  /** Goes up when `traces` has changed. */
  version: number;
  settings: PageSettings;
  connection: Connection | undefined;
}

export function App({ traces, version, settings, connection }: Props): JSX.Element {
  const [place, go] = usePlace();
  const clock = useMemo(() => clockOf(settings.isLocal), []);
  const filter = useMemo(() => filterOf(place), [place.where, place.grep, place.level, place.during]);
  const chosen = useMemo(
    (): Trace[] => [...traces.all.values()].filter((it) => filter.isEmpty || it.lines.some(filter.passes)),
    [filter, version],
  );
  const trace = traces.all.get(place.trace);
  const close = (): void => {
    go({ trace: "", row: "" }, true);
    document.getElementById("traces")?.focus();
  };
  useEffect(() => {
    document.onkeydown = (event) => {
      if (event.target instanceof HTMLInputElement) return;
      if (event.key === "Escape" && trace) close();
      if (event.key !== "/") return;
      event.preventDefault();
      document.getElementById("where")?.focus();
    };
  });

  const box = (name: "where" | "grep", placeholder: string): JSX.Element => (
    <input
      id={name}
      type="search"
      aria-label={name}
      aria-invalid={filter.problems[name] !== undefined}
      autocomplete="off"
      spellcheck={false}
      placeholder={placeholder}
      value={place[name]}
      onInput={(event) => go({ [name]: event.currentTarget.value })}
    />
  );
  const problem = filter.problems.where ?? filter.problems.grep;
  return (
    <>
      <header>
        <h1>{settings.title}</h1>
        {connection && <span class={`connection ${connection}`}>{connection}</span>}
        {box("where", "where: status>=500 or duration_ms>250")}
        {box("grep", "grep: (?i)timeout")}
        <select
          id="level"
          aria-label="Level"
          autocomplete="off"
          value={place.level}
          onChange={(event) => go({ level: event.currentTarget.value })}
        >
          <option value="">All levels</option>
          {[4, 3, 2].map((level) => (
            <option key={level} value={String(level)}>{`${LEVEL_NAMES[level]} and up`}</option>
          ))}
          <option value="1">Errors</option>
        </select>
        {place.during && (
          <button type="button" onClick={() => go({ during: "" }, true)}>
            {clock(Number.parseFloat(place.during))[1]} to {clock(Number(place.during.split("~")[1]))[1]} ✕
          </button>
        )}
        <output id="count">
          {filter.isEmpty ? "" : `${count(chosen.length)} of `}
          {count(traces.all.size)} traces, {count(traces.events)} events
        </output>
        {problem && <p role="alert">{problem}</p>}
      </header>
      <main class={trace ? "open" : undefined}>
        <TraceList
          traces={chosen}
          place={place}
          go={go}
          clock={clock}
          filter={filter}
          isLive={connection !== undefined}
        />
        {trace ? (
          <Waterfall
            key={trace.key}
            trace={trace}
            version={version}
            place={place}
            go={go}
            clock={clock}
            filter={filter}
            close={close}
          />
        ) : (
          <Overview traces={chosen} place={place} go={go} clock={clock} filter={filter} />
        )}
      </main>
    </>
  );
}
