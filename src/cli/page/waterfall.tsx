// One trace, and the fields of its selected row.

import { Fragment, type JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { LEVEL_LABELS } from "../../core/levels.js";
import type { Entries, Value } from "../../interop.js";
import type { Trace } from "../../reader/traces.js";
import { type TreeNode, treeOf } from "../../reader/tree.js";
import { filterEntries, NO_FIELDS, valueAt } from "../../values/index.js";
import { List } from "./list.js";
import { brief, type Clock, duration, nameOf, whole } from "./text.js";
import type { ViewProps } from "./views.js";

const COLOURS = 5;

const keyOf = ({ span, line, depth }: TreeNode): string =>
  span ? (span.id ?? `${line.number}-${depth}`) : `${line.number}`;

function ancestorsOf(node: TreeNode | undefined): TreeNode[] {
  const ancestors: TreeNode[] = [];
  for (let it = node?.parent; it; it = it.parent) ancestors.push(it);
  return ancestors;
}

const fieldsOf = ({ span, line }: TreeNode): Entries => span?.fields ?? line.replayed?.event.fields ?? NO_FIELDS;

/** A flat line repeats the fields of the spans around it. */
function ownFieldsOf(node: TreeNode): Entries {
  const fields = fieldsOf(node);
  const around = ancestorsOf(node)
    .filter(({ line }) => line.service === node.line.service)
    .map(fieldsOf);
  const isFlat = node.line.replayed?.logged.spans.at(-1)?.id !== undefined;
  return isFlat
    ? filterEntries(fields, (key, i) => !around.some((it) => valueAt(it, key) === fields.values[i]))
    : fields;
}

export function Waterfall({
  trace,
  version,
  close,
  place,
  go,
  clock,
  filter,
}: ViewProps & { trace: Trace; version: number; close(): void }): JSX.Element {
  const nodes = useMemo(() => treeOf(trace), [trace, version]);
  const [folded, setFolded] = useState<ReadonlySet<string>>(new Set());
  const selected = nodes.find((it) => keyOf(it) === place.row) ?? nodes[0];
  const shown = useMemo(() => {
    const open = new Set(ancestorsOf(selected));
    let hiddenBelow = Infinity;
    return nodes.filter((node) => {
      if (node.depth > hiddenBelow) return false;
      hiddenBelow = folded.has(keyOf(node)) && !open.has(node) ? node.depth : Infinity;
      return true;
    });
  }, [nodes, folded, selected]);
  const services = useMemo(() => [...new Set(nodes.map(({ line }) => line.service))], [nodes]);
  const passing = useMemo(() => {
    const lines = filter.isEmpty ? [] : trace.lines.filter(filter.passes);
    return new Set(lines.map((line) => (line.replayed?.phase ? line.span : line)));
  }, [nodes, filter]);
  const extent = Math.max(trace.end - trace.start, trace.duration) || 1;

  function fold(node: TreeNode, isFolded: boolean): void {
    const others = [...folded].filter((it) => it !== keyOf(node));
    setFolded(new Set(isFolded ? [...others, keyOf(node)] : others));
    go({ row: keyOf(node) });
  }
  function onKey(key: string, node: TreeNode): void {
    if (key === "ArrowRight") fold(node, false);
    if (key !== "ArrowLeft") return;
    if (node.children.length > 0 && !folded.has(keyOf(node))) fold(node, true);
    else if (node.parent) go({ row: keyOf(node.parent) });
  }
  const percent = (ms: number): string => `${Math.min(Math.max((100 * ms) / extent || 0, 0), 100)}%`;
  return (
    <section class="trace">
      <h2>
        <b>{nameOf(trace.main, trace.lines[0])}</b>
        <code>{trace.lines[0].replayed?.logged.traceId}</code>
        <button type="button" aria-label="Close" onClick={close}>
          ✕
        </button>
      </h2>
      <div class="row head">
        <span class="label">Spans and events</span>
        <span class="took" />
        <span class="lane axis">
          <span class="wide">0</span>
          <span>{duration(extent)}</span>
        </span>
      </div>
      <List
        id="waterfall"
        label="Spans and events"
        items={shown}
        keyOf={keyOf}
        selected={keyOf(selected)}
        arrangement={folded}
        onSelect={(node) => go({ row: keyOf(node) })}
        onKey={onKey}
      >
        {(node) => {
          const { span, line, parent } = node;
          const isFolded = folded.has(keyOf(node)) && !ancestorsOf(selected).includes(node);
          const level = span ? Number(span.hasFailed) : (line.replayed?.event.level ?? 0);
          const colour = `service-${services.indexOf(line.service) % COLOURS}`;
          return (
            <>
              <span
                class={passing.has(span ?? line) ? "label passes" : "label"}
                style={{ paddingLeft: `${Math.min(node.depth, 16) * 0.9}em` }}
              >
                {node.children.length > 0 ? (
                  <button
                    type="button"
                    class="toggle"
                    tabIndex={-1}
                    aria-expanded={!isFolded}
                    onClick={() => fold(node, !isFolded)}
                  >
                    {isFolded ? "▸" : "▾"}
                  </button>
                ) : (
                  <span class="toggle" />
                )}
                {services.length > 1 && line.service !== parent?.line.service && (
                  <span class={`service ${colour}`}>{line.service}</span>
                )}
                {level > 0 && <small class={`level-${level}`}>{span ? "FAILED" : LEVEL_LABELS[level]} </small>}
                <b class={span ? "span" : undefined}>{nameOf(span, line)}</b>{" "}
                {span?.request ? span.request.status : brief(ownFieldsOf(node))}
              </span>
              <span class="took">{span && `${span.timing ? "" : "≥ "}${duration(node.duration)}`}</span>
              <span class="lane">
                <i
                  class={`${span ? "bar" : "dot"} ${level === 1 ? "failed" : colour}`}
                  style={{ left: percent(node.start - trace.start), width: span && percent(node.duration) }}
                />
              </span>
            </>
          );
        }}
      </List>
      <Details node={selected} clock={clock} />
    </section>
  );
}

function Details({ node, clock }: { node: TreeNode; clock: Clock }): JSX.Element {
  const { span, line } = node;
  const [date, time, fraction] = clock(node.start);
  const event = span ? undefined : line.replayed?.event;
  const facts = {
    time: date && `${date} ${time}${fraction}`,
    target: event?.target,
    at: event?.location && `${event.location.file}:${event.location.line}`,
    from: line.service,
    span_id: span?.id,
  };
  const pairsOf = ({ shape, values }: Entries): [string, Value][] => shape.keys.map((key, i) => [key, values[i]]);
  const list = (pairs: [string, Value | undefined][]): JSX.Element => (
    <dl>
      {pairs.map(([key, value]) => (
        <Fragment key={key}>
          <dt>{key}</dt>
          <dd>{whole(value ?? null)}</dd>
        </Fragment>
      ))}
    </dl>
  );
  return (
    <aside id="details">
      <h3>{nameOf(span, line)}</h3>
      {list([
        ...pairsOf(ownFieldsOf(node)),
        ...Object.entries(facts).filter(([key, it]) => it && valueAt(ownFieldsOf(node), key) === undefined),
      ])}
      {ancestorsOf(node).map((it) => (
        <Fragment key={keyOf(it)}>
          <h3>in {nameOf(it.span, it.line)}</h3>
          {list(pairsOf(ownFieldsOf(it)))}
        </Fragment>
      ))}
    </aside>
  );
}
