// The line to write, for a slip that shows what was meant.

import { FORMATTERS } from "../../formats/index.js";
import { isTable, show } from "../document.js";
import { keyText } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import { meantBy } from "../schema/synonyms.js";

const NOT_SHOWN = "…";

/** `key = value`, in TOML. For `writer`, a value that is no name is turned into one that works. */
export function lineFor(key: string, value: unknown): string {
  if (key === "writer" && Array.isArray(value)) return `${lineFor(key, value[0])}, and a layer for each other writer`;
  const fixed = key === "writer" && typeof value === "string" ? (writerFor(value) ?? value) : value;
  return `${key} = ${key === "headers" || key === "endpoint" ? NOT_SHOWN : valueText(fixed, 2)}`;
}

/** What was meant by a writer's name that is a path, or another word for a built-in one. */
export function writerFor(name: string): string | { path: string } | undefined {
  return /[/\\]|\.\w+$/.test(name) ? { path: name } : meantBy(name, ["stdout", "stderr"]);
}

function valueText(value: unknown, depth: number): string {
  if (typeof value !== "object" || value === null) return show(value);
  if (depth === 0 || Object.keys(value).length > 8) return NOT_SHOWN;
  if (Array.isArray(value)) return `[${value.map((it) => valueText(it, depth - 1)).join(", ")}]`;
  const pairs = Object.entries(value).map(([key, it]) => `${keyText([key])} = ${valueText(it, depth - 1)}`);
  return isTable(value) ? `{ ${pairs.join(", ")} }` : NOT_SHOWN;
}

/** The fix for a value of the wrong type in the table at `path`. The result starts with a space, or is empty. */
export function hintForValue(path: KeyPath, key: string, value: unknown): string {
  const [kind] = path;
  if (isTable(value) && key === "directives") return ' Write each as "target=level".';
  if (isTable(value) && kind === "layer" && key === "filter")
    return ' Write a level, as in filter = "warn", or the name of a [filter.NAME] table.';
  if (isTable(value) && key === "level") return ' Write the levels of targets as in level = "info,app::db=debug".';
  if (key === "rename" || key === "headers") return "";
  if (isTable(value)) return ` It is one table too deep: write ${key} = … under [${keyText(path)}].`;
  if (Array.isArray(value) && key === "level" && path[1] === "root")
    return ` At the top of the file, write ${lineFor(key, value.map(String).join())}.`;
  if (kind === "filter" && key === "level" && /[=,]/.test(String(value)))
    return " Directives go in directives = [ … ].";
  if (
    typeof value === "string" &&
    /^(?:directives|lines|keys|extra_keys|patterns|signals|sift_on|omit|ignore|propagate_to)$/.test(key)
  )
    return ` Write ${lineFor(key, [value])}.`;
  if (kind !== "layer") return "";
  if (key === "level") {
    const line = lineFor("filter", value);
    return ` To choose this layer's levels, write ${line}. For those of all layers, move level above the first table.`;
  }
  if (key === "writer" && (value === 1 || value === 2))
    return ` Write ${lineFor(key, value === 1 ? "stdout" : "stderr")}.`;
  if (key === "file" && typeof value === "string") return ` To log to it, write ${lineFor("writer", { path: value })}.`;
  return key === "writer" && Array.isArray(value) ? ` A layer has one writer: write ${lineFor(key, value)}.` : "";
}

/** The fix for a top-level key that should be a table. */
export function hintForSection(key: string, value: unknown): string | undefined {
  if (key === "redact" && Array.isArray(value)) return `Write ${lineFor("redact.extra_keys", value)}.`;
  if (key === "http" && value === false)
    return "To turn it off, delete it, or write http = { server = false, client = false }.";
  if (typeof value !== "string") return undefined;
  if (key === "filter") return `Write ${lineFor("level", value)}.`;
  return key === "writer" ? `Write layer.main.${lineFor("writer", value)}.` : undefined;
}

/** The fix for a layer's `type` that names its look or its destination. */
export function hintForLayerType(type: string): string | undefined {
  if (FORMATTERS.some((it) => it === type)) return `Write ${lineFor("formatter", type)} in its place.`;
  if (/file/.test(type)) return 'Write writer = { path = "logs/app.log" } in its place.';
  return /^(?:console|terminal|stdout|stderr)$/.test(type)
    ? `Write ${lineFor("writer", type)} in its place.`
    : undefined;
}
