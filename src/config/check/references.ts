// Checks across tables. They run even where a table has problems of its own, so no value's type is taken on trust.

import type { App } from "../app.js";
import type { Problem } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import { explain } from "../explainer.js";
import { checkCode } from "../modules.js";
import type { CheckedConfig } from "../schema/index.js";
import { SIFTED } from "../schema/layer.js";
import { API_PACKAGE, instrumentationPackage } from "../schema/opentelemetry.js";
import { type Kind, scopeOf, type Types } from "../table-type.js";

export function checkReferences(config: CheckedConfig, app: App, types: Types, problems: Problem[]): void {
  // A kind of table that is itself misspelt or malformed has been reported, and its names cannot be known.
  const isBroken = (kind: string): boolean =>
    problems.some(({ path }) => path.length <= 2 && String(path[0]).toLowerCase().startsWith(kind));
  const unknowable = new Set(["filter", "layer", "writer"].filter(isBroken));
  if (!Object.hasOwn(config.filter, "root") && !unknowable.has("filter")) {
    const message = 'missing. Write level = "info" as the first line, or add a [filter.root] table.';
    problems.push({ path: ["filter", "root"], message });
  }
  for (const [name, layer] of Object.entries(config.layer)) {
    for (const kind of ["filter", "writer", "layer"] as const) {
      const wanted = layer[kind];
      if (typeof wanted !== "string" || Object.hasOwn(config[kind], wanted) || unknowable.has(kind)) continue;
      // A built-in writer is missing only if the layer's type is wrong, which has been reported.
      if (kind === "writer" && Object.hasOwn(types.writer.builtIn, wanted)) continue;
      if (kind === "writer" && wanted === SIFTED) continue;
      problems.push({ path: ["layer", name, kind], message: explain().unknownName(kind, wanted, config, types) });
    }
  }
  checkOpenTelemetry(config, app, problems);
  const isSound = (kind: Kind, name: string): boolean =>
    !problems.some(({ path }) => path[0] === kind && path[1] === name);
  for (const kind of ["layer", "writer"] as const) {
    for (const [name, table] of Object.entries(config[kind]))
      types[kind].get(table.type)?.check?.(table, { ...scopeOf(kind, name, config, app, problems), isSound });
  }
}

function checkOpenTelemetry({ opentelemetry }: CheckedConfig, app: App, problems: Problem[]): void {
  if (!opentelemetry) return;
  const complain = (path: KeyPath, message: string): void =>
    void problems.push({ path: ["opentelemetry", ...path], message });
  if (!app.opentelemetry) checkCode(API_PACKAGE, [], { app: { ...app, code: app.code?.own ?? app.code }, complain });
  for (const [i, name] of (Array.isArray(opentelemetry.instrumentations)
    ? opentelemetry.instrumentations
    : []
  ).entries())
    checkCode(instrumentationPackage(String(name), app), ["instrumentations", i], { app, complain });
}
