// The script of the page that `view --html` writes. Logged text only ever goes in as text nodes.
import { escapeWithinLines } from "../../util/escape.js";
import type { PageData } from "./data.js";
import { pairs, Tree, type TreeNode } from "./tree.js";

const ROW_HEIGHT = 22;
const INDENT = 16;
const LONGEST_SHOWN = 300;
const LEVELS = ["", "ERROR", "WARN", "INFO", "DEBUG", "TRACE"];

const byId = <T extends HTMLElement>(id: string): T => document.getElementById(id) as T;
const [list, space, details] = ["list", "space", "details"].map(byId);
const [text, level] = ["text", "level"].map(byId<HTMLInputElement>);
const data = JSON.parse(byId("data").textContent as string) as PageData;
const tree = new Tree(data.rows);
const total = tree.filter(5, "");
let rows: TreeNode[] = [];
let selected: TreeNode | undefined;

function element(tag: string, className: string, ...children: (string | HTMLElement)[]): HTMLElement {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function durationText({ kind, duration }: TreeNode): string {
  const [amount, unit] =
    duration >= 1000
      ? [duration / 1000, "s"]
      : duration >= 1 || kind === "span"
        ? [duration, "ms"]
        : [duration * 1000, "µs"];
  return `${kind === "span" ? "≥" : ""}${Number(amount.toPrecision(3))}${unit}`;
}

function timeText({ start }: TreeNode): string {
  return start === null ? "" : new Date(start).toISOString();
}

function waterfall(node: TreeNode): HTMLElement {
  const { root, start, duration, kind } = node;
  if (start === null || !root.children) return element("span", "");
  const colour = node.children ? (node.worst === 1 ? "failed level1" : "") : `level${node.level}`;
  const bar = element("span", `bar ${kind} ${colour}`);
  const extent = root.to - root.from || 1;
  bar.style.left = `${((start - root.from) / extent) * 100}%`;
  bar.style.width = `${(duration / extent) * 100}%`;
  return element("span", "track", bar);
}

function rowOf(node: TreeNode, position: number): HTMLElement {
  const { children, collapsed, target } = node;
  const toggle = element("span", "toggle", children?.length ? (collapsed ? "▸" : "▾") : "");
  const short = (logged: string): string => escapeWithinLines(logged.slice(0, LONGEST_SHOWN)).replaceAll("\n", "\\n");
  const source = element("span", "faint", target && !children ? `${short(target)}: ` : "");
  const what = element(
    "span",
    "what",
    toggle,
    source,
    element("span", "label", short(node.label)),
    element("span", "faint", ` ${short(pairs(node.fields, LONGEST_SHOWN))}`),
  );
  what.style.paddingLeft = `${node.depth * INDENT}px`;
  const badge = element("span", `level${node.level}`, children ? "" : LEVELS[node.level]);
  const duration = element("span", "duration", children ? durationText(node) : "");
  const row = element(
    "div",
    "row",
    element("span", "faint", timeText(node).slice(11, 23)),
    badge,
    what,
    duration,
    waterfall(node),
  );
  row.style.top = `${position * ROW_HEIGHT}px`;
  Object.assign(row, { role: "treeitem", ariaLevel: `${node.depth + 1}`, ariaSelected: `${node === selected}` });
  if (children) row.ariaExpanded = `${!collapsed}`;
  row.onclick = (event): void => {
    if (event.target === toggle) node.collapsed = !collapsed;
    select(node);
  };
  return row;
}

/** Only the rows on screen exist as elements. */
function draw(): void {
  const first = Math.max(Math.floor(list.scrollTop / ROW_HEIGHT) - 10, 0);
  const count = Math.ceil(list.clientHeight / ROW_HEIGHT) + 20;
  space.replaceChildren(...rows.slice(first, first + count).map((node, i) => rowOf(node, first + i)));
}

function layOut(): void {
  rows = tree.inSight();
  space.style.height = `${rows.length * ROW_HEIGHT}px`;
  draw();
}

function definitions(fields: string[]): HTMLElement {
  return element("dl", "", ...fields.map((it, i) => element(i % 2 === 0 ? "dt" : "dd", "", escapeWithinLines(it))));
}

function select(node: TreeNode): void {
  selected = node;
  const facts = {
    time: timeText(node),
    level: node.children ? "" : LEVELS[node.level],
    target: node.target,
    duration: node.children ? durationText(node) : "",
  };
  const known = Object.entries(facts).filter(([, value]) => value !== "");
  details.replaceChildren(
    element("h2", "", escapeWithinLines(node.label)),
    definitions([...node.fields, ...known.flat()]),
  );
  for (let span = node.parent; span; span = span.parent) {
    details.append(element("h3", "", `in ${escapeWithinLines(span.label)}`), definitions(span.fields));
  }
  layOut();
}

function applyFilters(): void {
  const count = tree.filter(Number(level.value), text.value.trim());
  byId("count").textContent =
    `${count === total ? "" : `${count.toLocaleString("en")} of `}${total.toLocaleString("en")} events`;
  list.scrollTop = 0;
  layOut();
}

function onKey(event: KeyboardEvent): void {
  const move = { ArrowDown: 1, ArrowUp: -1, ArrowLeft: 0, ArrowRight: 0 }[event.key];
  if (move === undefined || rows.length === 0) return;
  event.preventDefault();
  const position = Math.min(Math.max(rows.indexOf(selected as TreeNode) + move, 0), rows.length - 1);
  if (move === 0) rows[position].collapsed = event.key === "ArrowLeft";
  const top = position * ROW_HEIGHT;
  list.scrollTop = Math.min(Math.max(list.scrollTop, top + ROW_HEIGHT - list.clientHeight), top);
  select(rows[position]);
}

for (const id of ["collapse", "expand"]) {
  byId(id).onclick = (): void => {
    for (const node of tree.nodes) node.collapsed = id === "collapse";
    layOut();
  };
}
text.oninput = level.onchange = applyFilters;
list.onscroll = window.onresize = draw;
list.onkeydown = onKey;
document.title = byId("title").textContent = escapeWithinLines(data.title);
applyFilters();
