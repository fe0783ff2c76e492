import { readFileSync } from "node:fs";
import type { SourceMap } from "node:module";
import { isAbsolute } from "node:path";
import { pathToFileURL } from "node:url";

interface Position {
  /** A path or a URL. */
  file: string;
  line: number;
}

interface MapAt {
  map: SourceMap;
  /** What the map's sources are relative to. */
  base: URL;
}

const mapsOnDisk = new Map<string, MapAt | undefined>();

/**
 * Where a call site is in the original source. A loader that compiles in memory either registers its maps with
 * Node or installs a stack trace hook; a script that was compiled earlier names its map, with or without
 * `--enable-source-maps`. `printed` is the site as a stack trace shows it.
 */
export function originalPosition(site: NodeJS.CallSite, script: string, printed: string): Position {
  const compiled = { file: script, line: site.getLineNumber() ?? 0 };
  try {
    const url = isAbsolute(script) ? pathToFileURL(script) : new URL(script);
    const registered = process.getBuiltinModule("node:module").findSourceMap(script);
    if (registered) return lookUp({ map: registered, base: url }, site) ?? compiled;
    return throughHook(site, printed) ?? lookUp(readMap(url), site) ?? compiled;
  } catch {
    return compiled;
  }
}

function lookUp(found: MapAt | undefined, site: NodeJS.CallSite): Position | undefined {
  const entry = found?.map.findEntry((site.getLineNumber() ?? 1) - 1, (site.getColumnNumber() ?? 1) - 1);
  if (!found || !entry || !("originalSource" in entry) || !entry.originalSource) return undefined;
  const source = entry.originalSource;
  return { file: isAbsolute(source) ? source : new URL(source, found.base).href, line: entry.originalLine + 1 };
}

/** Gives the position that a stack trace hook has printed, if it differs from the compiled position. */
function throughHook(site: NodeJS.CallSite, printed: string): Position | undefined {
  const frame = /^\s*at (?:.*? \()?(.+):(\d+):(\d+)\)?$/m.exec(printed);
  if (!frame) return undefined;
  const moved = Number(frame[2]) !== site.getLineNumber() || Number(frame[3]) !== site.getColumnNumber();
  return moved ? { file: frame[1], line: Number(frame[2]) } : undefined;
}

function readMap(script: URL): MapAt | undefined {
  if (mapsOnDisk.has(script.href)) return mapsOnDisk.get(script.href);
  mapsOnDisk.set(script.href, undefined);
  const link = [...readFileSync(script, "utf8").matchAll(/^\/\/[#@] sourceMappingURL=(\S+)/gm)].at(-1)?.[1];
  if (!link) return undefined;
  const inline = link.startsWith("data:");
  const url = inline ? script : new URL(link, script);
  const text = inline ? Buffer.from(link.slice(link.indexOf(",") + 1), "base64").toString() : readFileSync(url, "utf8");
  const payload = JSON.parse(text) as SourceMap["payload"];
  const base = payload.sourceRoot ? new URL(payload.sourceRoot.replace(/\/?$/, "/"), url) : url;
  const found = { map: new (process.getBuiltinModule("node:module").SourceMap)(payload), base };
  mapsOnDisk.set(script.href, found);
  return found;
}
