import type { Kind, Row } from "./data.js";

export interface TreeNode {
  readonly index: number;
  readonly parent: TreeNode | undefined;
  /** The outermost span, to whose extent the waterfall is drawn. */
  root: TreeNode;
  readonly depth: number;
  readonly kind: Kind;
  readonly start: number | null;
  readonly duration: number;
  readonly level: number;
  readonly target: string;
  readonly label: string;
  readonly fields: string[];
  /** Absent for an event. */
  readonly children: TreeNode[] | undefined;
  /** The first and last moments of this node and all that is inside it. */
  from: number;
  to: number;
  /** The most severe level of the events in this node. */
  worst: number;
  collapsed: boolean;
  /** Whether this node or anything inside it fits the filters. */
  kept: boolean;
  searchText?: string;
}

/** The spans and events, and which of them the filters and the collapsed spans leave in sight. */
export class Tree {
  readonly nodes: TreeNode[] = [];
  private readonly roots: TreeNode[] = [];

  constructor(rows: Row[]) {
    for (const [index, [parentIndex, kind, start, duration, level, target, label, fields]] of rows.entries()) {
      const parent: TreeNode | undefined = this.nodes[parentIndex];
      const children = kind === "span" || kind === "timed" ? [] : undefined;
      const extent = { from: start ?? Infinity, to: start === null ? -Infinity : start + duration };
      const state = { worst: children ? Infinity : level, collapsed: false, kept: true };
      const depth = parent ? parent.depth + 1 : 0;
      const node = {
        index,
        parent,
        depth,
        kind,
        start,
        duration,
        level,
        target,
        label,
        fields,
        children,
        ...extent,
        ...state,
      } as unknown as TreeNode;
      node.root = parent?.root ?? node;
      this.nodes.push(node);
      (parent?.children ?? this.roots).push(node);
    }
    this.upwards((node, parent) => {
      parent.from = Math.min(parent.from, node.from);
      parent.to = Math.max(parent.to, node.to);
      parent.worst = Math.min(parent.worst, node.worst);
    });
    // A span's row was made at its first line, which may come well after its start.
    for (const { children } of this.nodes) children?.sort((a, b) => a.from - b.from || 0);
  }

  /** If a span has the text, all that is inside it does too. Gives the number of events that fit. */
  filter(level: number, text: string): number {
    const wanted = text.toLowerCase();
    const hasText: boolean[] = [];
    let count = 0;
    for (const node of this.nodes) {
      if (wanted) node.searchText ??= `${node.target}: ${node.label} ${pairs(node.fields)}`.toLowerCase();
      hasText.push(
        !wanted || hasText[node.parent?.index ?? -1] === true || (node.searchText as string).includes(wanted),
      );
      node.kept = hasText[node.index] && (node.kind === "stray" ? level === 5 : node.level <= level);
      // A log may not give a span's level, so a span with no event in sight stays only while every level is shown.
      if (node.children && level < 5) node.kept = false;
      if (node.kept && !node.children) count++;
    }
    this.upwards((node, parent) => {
      parent.kept ||= node.kept;
    });
    return count;
  }

  inSight(): TreeNode[] {
    const rows: TreeNode[] = [];
    const pending = this.roots.toReversed();
    for (let node = pending.pop(); node; node = pending.pop()) {
      if (!node.kept) continue;
      rows.push(node);
      for (const child of node.collapsed ? [] : (node.children?.toReversed() ?? [])) pending.push(child);
    }
    return rows;
  }

  private upwards(visit: (node: TreeNode, parent: TreeNode) => void): void {
    for (const node of this.nodes.toReversed()) if (node.parent) visit(node, node.parent);
  }
}

/** `key=value key=value`. With `longest`, each value is cut there, and at its first line break. */
export function pairs(fields: string[], longest = Number.POSITIVE_INFINITY): string {
  const value = (text: string): string =>
    longest < Number.POSITIVE_INFINITY ? text.slice(0, longest).split("\n")[0] : text;
  return fields.map((text, i) => (i % 2 === 0 ? `${text}=` : `${value(text)} `)).join("");
}
