// Puts the spans and events of one trace in the order of a waterfall.

import type { Trace, TracedLine, TracedSpan } from "./traces.js";

/** A span, or else the event of `line`. For a span, `line` is the first that names it. */
export interface TreeNode {
  span: TracedSpan | undefined;
  line: TracedLine;
  parent: TreeNode | undefined;
  children: TreeNode[];
  depth: number;
  start: number;
  /** For a span with no `timing`, from its first line to its last. */
  duration: number;
  /** The latest that it can have started, and the place in the log of the first line in it. */
  order: [time: number, number: number];
}

/** Gives all nodes, each before its children. */
export function treeOf(trace: Trace): TreeNode[] {
  const spans = [...new Set(trace.spans.values())];
  const requests = new Map<unknown, TracedSpan>(
    spans.flatMap((it) => (it.request && it.requestId ? [[it.requestId, it]] : [])),
  );
  const nodes = new Map<TracedSpan | undefined, TreeNode>(spans.map((span) => [span, nodeOf(span.first, span)]));
  const top = nodeOf(trace.lines[0]);
  for (const [span, node] of nodes as Map<TracedSpan, TreeNode>) {
    const named = trace.spans.get(span.parentId ?? "");
    const parent = nodes.get(named ?? span.likelyParent ?? requests.get(span.requestId));
    let above = parent;
    // The ids in a damaged log may go in a circle.
    while (above && above !== node) above = above.parent;
    node.parent = above ? undefined : parent;
    (node.parent ?? top).children.push(node);
  }
  for (const line of trace.lines) {
    const parent = nodes.get(line.span);
    if (!line.replayed?.phase) (parent ?? top).children.push({ ...nodeOf(line), parent });
  }
  for (const node of flatten(top).reverse()) settle(node);
  settle(top);
  return flatten(top);
}

function nodeOf(line: TracedLine, span?: TracedSpan): TreeNode {
  const seen = line.replayed?.event.time ?? Number.NaN;
  const node: TreeNode = {
    span,
    line,
    parent: undefined,
    children: [],
    depth: 0,
    start: seen,
    duration: 0,
    order: [seen, line.number],
  };
  if (!span?.timing) return { ...node, duration: span ? span.lastTime - seen || 0 : 0 };
  const { end, duration } = span.timing;
  // Times are cut to milliseconds, and durations rounded to three digits.
  const latest = Math.min(end - duration * 0.995 + 1, end);
  return { ...node, start: end - duration, duration, order: [latest, span.timing.number] };
}

/** Call it for the children first. */
function settle(node: TreeNode): void {
  // A span that was only a wrong guess at a parent has nothing left in it.
  node.children = node.children.filter(
    ({ span, children }) => !span || span.id || span.timing || span === span.first.span || children.length > 0,
  );
  node.children.sort(({ order: a }, { order: b }) => a[0] - b[0] || a[1] - b[1]);
  for (const { order, start, duration, line } of node.children) {
    if (order[1] < node.order[1]) node.order[1] = order[1];
    // Another service has a clock of its own.
    if (order[0] < node.order[0] && line.service === node.line.service) node.order[0] = order[0];
    if (node.span?.timing || Number.isNaN(start)) continue;
    const end = Math.max(node.start + node.duration, start + duration);
    node.start = Math.min(node.start, start);
    node.duration = end - node.start;
  }
}

function flatten(top: TreeNode): TreeNode[] {
  const all: TreeNode[] = [];
  const stack = top.children.toReversed();
  for (let node = stack.pop(); node; node = stack.pop()) {
    node.depth = node.parent ? node.parent.depth + 1 : 0;
    all.push(node);
    for (let i = node.children.length - 1; i >= 0; i--) stack.push(node.children[i]);
  }
  return all;
}
