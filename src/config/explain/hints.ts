// The line to write, for a slip that shows what was meant.

import { parseDirectives } from "../../filters/directive.js";
import { FORMATTERS } from "../../formats/index.js";
import { forTerminal } from "../../formats/json/encoding.js";
import { quietly } from "../../util/index.js";
import { isTable } from "../document.js";
import { keyText } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import { meantBy } from "../schema/synonyms.js";
import type { Shape } from "../schema/table.js";
import type { TypedFile } from "../table-type.js";
import { adapt, levelFor } from "./adapt.js";

const NOT_SHOWN = "…";

/** `key = value`, in TOML. */
export function lineFor(key: string, value: unknown): string {
  return `${keyText([key])} = ${/^(?:headers|endpoint|options)$/.test(key) ? NOT_SHOWN : valueText(value)}`;
}

/** What was meant by a writer's name that is a path, or another word for a built-in one. */
export function writerFor(name: string): string | { path: string } | undefined {
  return /[/\\]|\.\w+$/.test(name) ? { path: name } : meantBy(name, ["stdout", "stderr"]);
}

function valueText(value: unknown): string {
  if (typeof value === "string") return forTerminal(JSON.stringify(value));
  if (Array.isArray(value)) return `[${value.map(valueText).join(", ")}]`;
  if (!isTable(value)) return value instanceof Date ? value.toISOString() : String(value);
  return `{ ${Object.entries(value)
    .map(([key, it]) => lineFor(key, it))
    .join(", ")} }`;
}

/**
 * The fix for a value that its key does not take, in the table at `path`. The result starts with a space, or is empty.
 */
export function hintForValue(path: KeyPath, key: string, value: unknown, shape: Shape): string {
  const [kind] = path;
  if (isTable(value) && key === "directives") return ' Write each as "target=level".';
  if (isTable(value) && kind === "layer" && key === "filter")
    return " It takes a level, or the name of a [filter.NAME] table.";
  if (isTable(value) && key === "level") return " For the levels of targets, write [levels].";
  if (key === "rename" || key === "headers" || key === "options") return "";
  if (isTable(value)) return ` It is one table too deep: write ${key} = … under [${keyText(path)}].`;
  const joined = Array.isArray(value) ? value.map(String).join() : "";
  if (joined && key === "level" && path[1] === "root" && quietly(() => parseDirectives(joined)))
    return ` At the top of the file, write ${lineFor(key, joined)}.`;
  if (kind === "filter" && key === "level" && /[=,]/.test(String(value)))
    return " Directives go in directives = [ … ].";
  if (typeof value === "string" && shape[key].safeParse([value]).success) return ` Write ${lineFor(key, [value])}.`;
  if (kind === "layer" && key === "level" && levelFor(value)) {
    const line = lineFor("filter", levelFor(value));
    return ` To choose this layer's levels, write ${line}. For those of all layers, move level above the first table.`;
  }
  if (kind === "layer" && key === "file" && typeof value === "string" && /\w$/.test(value))
    return ` To log to it, write ${lineFor("writer", { path: value })}.`;
  if (key === "writer" && Array.isArray(value)) {
    const first = typeof value[0] === "string" && writerFor(value[0]);
    return ` A layer has one writer: write ${lineFor(key, first || "stdout")}, and a layer for each other writer.`;
  }
  const pair = key === "level" ? undefined : adapt(key, value, shape);
  return pair && (pair[0] !== key || pair[1] !== value) ? ` Write ${lineFor(...pair)}.` : "";
}

/** The fix for a top-level key that should be a table. */
export function hintForSection(key: string, value: unknown, { merged }: TypedFile): string | undefined {
  const paths = [value].flat();
  if (key === "redact" && paths.every((it) => typeof it === "string"))
    return `Write redact.${lineFor("extra_keys", paths)}.`;
  if (key === "http" && value === false)
    return "To turn it off, delete it, or write http = { server = false, client = false }.";
  if (typeof value !== "string") return undefined;
  if (key === "filter" && levelFor(value) && merged.level === undefined)
    return `Write ${lineFor("level", levelFor(value))}.`;
  const writer = key === "writer" && merged.layer === undefined && writerFor(value);
  return writer ? `Write layer.main.${lineFor("writer", writer)}.` : undefined;
}

/** The fix for a layer's `type` that names its look or its destination. */
export function hintForLayerType(type: string): string | undefined {
  if (FORMATTERS.some((it) => it === type)) return `Write ${lineFor("formatter", type)} in its place.`;
  if (/file/.test(type)) return 'Write writer = { path = "logs/app.log" } in its place.';
  return /^(?:console|terminal|stdout|stderr)$/.test(type)
    ? `Write ${lineFor("writer", writerFor(type))} in its place.`
    : undefined;
}
