import { isDockerLine } from "./index.js";
import { LONGEST_LINE, parseObject } from "./values.js";

const CRI = /^(\S+ (std(?:out|err))) ([PF]) /;

interface Fragment {
  stream: string;
  text: string;
  isLast: boolean;
  /** Gives the line that would have held all of `text`. */
  wrap(text: string): string;
}

/** Joins the pieces into which Docker and Kubernetes cut a line of over 16 KB. */
export class Fragments {
  /** The unfinished line of each stream. */
  private readonly open = new Map<string, Fragment>();

  push(lines: string[]): string[] {
    if (this.open.size === 0 && !lines.some(mayBeCut)) return lines;
    return lines.flatMap((line) => {
      const fragment = fragmentOf(line);
      const earlier = fragment && this.open.get(fragment.stream);
      if (!fragment || (fragment.isLast && !earlier)) return line;
      const text = (earlier?.text ?? "") + fragment.text;
      this.open.delete(fragment.stream);
      if (fragment.isLast || text.length > LONGEST_LINE) return fragment.wrap(text);
      this.open.set(fragment.stream, { ...fragment, text });
      return [];
    });
  }

  /** The lines that were never finished. */
  end(): string[] {
    const lines = [...this.open.values()].map(({ text, wrap }) => wrap(text));
    this.open.clear();
    return lines;
  }
}

function mayBeCut(line: string): boolean {
  return line[0] === "{" ? line.length > 16_000 && line.startsWith('{"log":') : CRI.exec(line)?.[3] === "P";
}

function fragmentOf(line: string): Fragment | undefined {
  const [prefix, head, stream, tag] = CRI.exec(line) ?? [];
  if (prefix)
    return { stream, text: line.slice(prefix.length), isLast: tag === "F", wrap: (text) => `${head} F ${text}` };
  const docker = line.startsWith('{"log":') ? parseObject(line) : undefined;
  if (!docker || !isDockerLine(docker)) return undefined;
  const isLast = docker.log.endsWith("\n") || line.length <= 16_000;
  return {
    stream: docker.stream === "stderr" ? "stderr" : "stdout",
    text: docker.log,
    isLast,
    wrap: (log) => JSON.stringify({ ...docker, log }),
  };
}
