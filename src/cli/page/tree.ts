import type { Kind, Row } from "./data.js";

export interface Node {
  readonly index: number;
  readonly parent: Node | undefined;
  /** The outermost span, to whose extent the waterfall is drawn. */
  root: Node;
  readonly depth: number;
  readonly kind: Kind;
  readonly start: number | null;
  readonly duration: number;
  readonly level: number;
  readonly target: string;
  readonly label: string;
  readonly fields: string[];
  /** Absent for an event. */
  readonly children: Node[] | undefined;
  /** The first and last moments of it and all that is inside it. */
  from: number;
  to: number;
  /** The most severe level in it. */
  worst: number;
  collapsed: boolean;
  /** Whether it fits the filters, and whether it or anything inside it does. */
  fits: boolean;
  kept: boolean;
  searchText?: string;
}

/** The spans and events, and which of them the filters and the collapsed spans leave in sight. */
export class Tree {
  readonly nodes: Node[] = [];
  private readonly roots: Node[] = [];

  constructor(rows: Row[]) {
    for (const [index, [parentIndex, kind, start, duration, level, target, label, fields]] of rows.entries()) {
      const parent: Node | undefined = this.nodes[parentIndex];
      const children = kind === "span" || kind === "timed" ? [] : undefined;
      const extent = { from: start ?? Infinity, to: start === null ? -Infinity : start + duration };
      const state = { worst: children ? Infinity : level, collapsed: false, fits: true, kept: true };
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
      } as unknown as Node;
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

  /** Text that a span has counts for all that is inside it. Gives the number of events that fit. */
  filter(level: number, text: string): number {
    const wanted = text.toLowerCase();
    const hasText: boolean[] = [];
    let count = 0;
    for (const node of this.nodes) {
      if (wanted) node.searchText ??= `${node.target}: ${node.label} ${pairs(node.fields)}`.toLowerCase();
      hasText.push(
        !wanted || hasText[node.parent?.index ?? -1] === true || (node.searchText as string).includes(wanted),
      );
      node.kept = node.fits = hasText[node.index] && (node.kind === "stray" ? level === 5 : node.level <= level);
      // A log may not give a span's level, so it stands alone only while every level is shown.
      if (node.children && level < 5) node.kept = false;
      if (node.fits && !node.children) count++;
    }
    this.upwards((node, parent) => {
      parent.kept ||= node.kept;
    });
    return count;
  }

  inSight(): Node[] {
    const rows: Node[] = [];
    const pending = this.roots.toReversed();
    for (let node = pending.pop(); node; node = pending.pop()) {
      if (!node.kept) continue;
      rows.push(node);
      for (const child of node.collapsed ? [] : (node.children?.toReversed() ?? [])) pending.push(child);
    }
    return rows;
  }

  private upwards(visit: (node: Node, parent: Node) => void): void {
    for (const node of this.nodes.toReversed()) if (node.parent) visit(node, node.parent);
  }
}

/** `key=value key=value`. With `longest`, each value is cut there, and at its first line break. */
export function pairs(fields: string[], longest = Number.POSITIVE_INFINITY): string {
  const value = (text: string): string =>
    longest < Number.POSITIVE_INFINITY ? text.slice(0, longest).split("\n")[0] : text;
  return fields.map((text, i) => (i % 2 === 0 ? `${text}=` : `${value(text)} `)).join("");
}
