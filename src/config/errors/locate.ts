/** Table names and keys, then for an item of a list its index. */
export type KeyPath = readonly (string | number)[];

interface Node {
  line: number;
  children: Map<string | number, Node>;
}

/** Only the start of a string is matched: a regex for a whole one could overflow the stack on a long one. */
const TOKEN = /[ \t\r]+|"""|'''|[^\s"'#=,.[\]{}]+|./sy;
const DEEPEST = 64;

/**
 * Finds the line of each key, table and list item, which smol-toml does not keep. A path that is not in the text gives
 * the line of the nearest table around it, or 1. It takes any text, and is right for valid TOML.
 */
export function locateKeys(text: string): (path: KeyPath) => number {
  const top = new Scanner(text).document();
  return (path) => {
    let node = top;
    for (const key of path) {
      const child = node.children.get(key);
      if (!child) break;
      node = child;
    }
    return node.line;
  };
}

class Scanner {
  private readonly text: string;
  private at = 0;
  private line = 1;
  /** The token in hand, `""` at the end, and the line where it starts. */
  private token = "";
  private tokenLine = 1;

  constructor(text: string) {
    this.text = text;
    this.advance();
  }

  document(): Node {
    const top: Node = { line: 1, children: new Map() };
    let table = top;
    while (this.token !== "") {
      if (this.take("[")) table = this.header(top);
      else this.pair(table, 0);
    }
    return top;
  }

  private header(top: Node): Node {
    const line = this.tokenLine;
    const repeated = this.take("[");
    const table = this.dotted(top, true);
    while (this.take("]"));
    if (repeated) return this.child(table, table.children.size, line);
    // An earlier [a.b] made `a` without a line of its own.
    table.line = line;
    return table;
  }

  /** Always moves on by at least one token. */
  private pair(table: Node, depth: number): void {
    if (this.take("\n")) return;
    const node = this.dotted(table, false);
    if (this.take("=")) this.value(node, depth);
  }

  private dotted(from: Node, inHeader: boolean): Node {
    let node = from;
    do {
      // In a header, a list of tables stands for its latest one.
      if (inHeader) node = node.children.get(node.children.size - 1) ?? node;
      node = this.child(node, keyOf(this.token), this.tokenLine);
      this.advance();
    } while (this.take("."));
    return node;
  }

  private value(node: Node, depth: number): void {
    const close = depth > DEEPEST ? undefined : this.take("[") ? "]" : this.take("{") ? "}" : undefined;
    if (!close) {
      do this.advance();
      while (!["", "\n", ",", "]", "}"].includes(this.token));
      return;
    }
    while (this.token !== "" && !this.take(close)) {
      if (this.take(",") || this.take("\n")) continue;
      if (close === "}") this.pair(node, depth + 1);
      else this.value(this.child(node, node.children.size, this.tokenLine), depth + 1);
    }
  }

  private child(parent: Node, key: string | number, line: number): Node {
    const node = parent.children.get(key) ?? { line, children: new Map() };
    parent.children.set(key, node);
    return node;
  }

  private take(token: string): boolean {
    if (this.token !== token) return false;
    this.advance();
    return true;
  }

  private advance(): void {
    const { text } = this;
    do {
      const start = this.at;
      TOKEN.lastIndex = start;
      const opening = TOKEN.exec(text)?.[0] ?? "";
      this.at += opening.length;
      if (opening === "#") this.at = text.includes("\n", start) ? text.indexOf("\n", start) : text.length;
      else if (/^["']/.test(opening)) this.skipString(opening);
      this.token = text.slice(start, this.at);
      this.tokenLine = this.line;
      this.line += this.token.split("\n").length - 1;
    } while (/^[ \t\r#]/.test(this.token));
  }

  private skipString(quotes: string): void {
    const { text } = this;
    while (this.at < text.length && !text.startsWith(quotes, this.at)) {
      this.at += text[this.at] === "\\" && quotes[0] === '"' ? 2 : 1;
    }
    this.at += quotes.length;
    // A multi-line string may end in one or two quotes of its own.
    while (quotes.length === 3 && text[this.at] === quotes[0]) this.at++;
  }
}

function keyOf(token: string): string {
  if (token.startsWith("'")) return token.slice(1, -1);
  try {
    return token.startsWith('"') ? JSON.parse(token.replaceAll("\t", "\\t")) : token;
  } catch {
    return token.slice(1, -1);
  }
}
