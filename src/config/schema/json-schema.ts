// Only scripts/schema.mjs uses this file: it is not part of the library's bundle.

import * as z from "zod/mini";
import type { TableType, Types, TypeTable } from "../table-type.js";
import { filterTable } from "./filter.js";
import { featureTables, sectionTables, topTable } from "./sections.js";
import { KEY_NOTES, type ZodTable } from "./table.js";
import { BOOLEANS, LEVEL_ALIASES } from "./values.js";

type Schema = z.core.JSONSchema.BaseSchema;
type TableSchema = Schema & { properties: Record<string, Schema>; required: string[] };

const SECTIONS: Record<keyof typeof featureTables | keyof typeof sectionTables, string> = {
  http: "Even empty, it traces the requests that are served and the calls that are made.",
  opentelemetry: "Even empty, it makes the spans of @opentelemetry/api ours.",
  reload: "When the running program reads this file again.",
  capture: "What else becomes events.",
  redact: "What is kept out of every layer.",
  limits: "How much of a logged value is kept. A cut is marked.",
  shutdown: "How the last lines get out.",
};

/** The JSON Schema of tracing.toml, for editors. */
export function jsonSchema(types: Types): Schema {
  const profiles = {
    description: "Each is laid over the rest when it is chosen, by NODE_ENV for example. Tables merge.",
    type: "object" as const,
    additionalProperties: { $ref: "#/definitions/profile" },
  };
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "tracing.toml",
    description: "The filter → layer → writer pipeline of tracing-config.",
    type: "object",
    properties: { ...topLevel(types, false), profile: profiles },
    additionalProperties: false,
    // The root filter comes from one of these.
    anyOf: [
      { required: ["level"] },
      { required: ["filter"], properties: { filter: { type: "object", required: ["root"] } } },
      ...["profile", "levels", "format", "formatter", "file"].map((key) => ({ required: [key] })),
    ],
    definitions: {
      profile: { type: "object", properties: topLevel(types, true), additionalProperties: false },
      writer: { anyOf: typed(types.writer, false) },
      partOfWriter: { anyOf: typed(types.writer, true) },
    },
  };
}

/** In a profile, any key of a table may be left to the rest of the file. */
function topLevel(types: Types, inProfile: boolean): Record<string, Schema> {
  const filter = convert(filterTable());
  const sections = Object.entries({ ...featureTables, ...sectionTables }).map(([name, table]) => {
    return [name, { description: SECTIONS[name as keyof typeof SECTIONS], ...convert(table()) }];
  });
  const inline = { $ref: `#/definitions/${inProfile ? "partOfWriter" : "writer"}` };
  const layers = typed(types.layer, inProfile);
  const { formatter } = layers[types.layer.names.indexOf(types.layer.implied({}) as string)].properties;
  const formats = formatter.anyOf?.concat({ type: "string", pattern: "\\{" });
  formatter.anyOf = formats;
  const files = typed(types.writer, true).filter((it) => "path" in it.properties);
  for (const { properties } of layers.filter((it) => it.properties.writer)) {
    const { description, default: preset } = properties.writer;
    properties.writer = { description, default: preset, anyOf: [{ type: "string" }, inline] };
  }
  return {
    title: convert(topTable()).properties.title,
    ...filter.properties,
    level: {
      description:
        'The root filter\'s level, then any directives: "info,app::db=debug". Default: that of [filter.root].',
      anyOf: [...(filter.properties.level.anyOf ?? []), { type: "string", pattern: "[=,\\[]|::" }],
    },
    levels: {
      description:
        'The level of each target, as in "shop::db" = "debug". These come after any other directives. Default: none.',
      type: "object",
      additionalProperties: { anyOf: [...(filter.properties.level.anyOf ?? []), { type: "object" }] },
    },
    format: { description: "The formatter of the layers main and file, or a pattern. Default: full.", anyOf: formats },
    formatter: { description: "Another name for format.", anyOf: formats },
    file: {
      description: "A layer file that writes to this path, or with this table of a file writer's keys. Default: none.",
      anyOf: [{ type: "string" }, { const: false }, ...files],
    },
    filter: {
      description: "Filters decide which events pass, by name. An event passes root, then its layer's filter.",
      type: "object",
      properties: { root: { description: "The filter that every event passes first.", ...filter } },
      additionalProperties: filter,
    },
    layer: named("Layers turn events into lines, by name.", layers),
    writer: named("Writers take lines to where they go, by name.", typed(types.writer, inProfile)),
    ...Object.fromEntries(sections),
  };
}

/** A table may leave out `type` if that is the default, or if another of its keys implies one. */
function typed(types: TypeTable<TableType>, inProfile: boolean): TableSchema[] {
  return types.names.map((name) => {
    const schema = convert((types.get(name) as TableType).table());
    const isDefault = types.implied({}) === name;
    const implying = Object.keys(schema.properties).filter((key) => types.implied({ [key]: "" }) !== types.implied({}));
    if (isDefault) schema.properties.type.default = name;
    if (inProfile) return { ...schema, required: [] };
    const optional = { ...schema, required: schema.required.filter((key) => key !== "type") };
    if (isDefault || implying.length === 0) return isDefault ? optional : schema;
    return { ...optional, not: { properties: Object.fromEntries(["type", ...implying].map((key) => [key, false])) } };
  });
}

function named(description: string, types: Schema[]): Schema {
  return { description, type: "object", additionalProperties: { anyOf: types } };
}

function convert(table: ZodTable): TableSchema {
  const schema = z.toJSONSchema(table, { target: "draft-7", metadata: KEY_NOTES }) as TableSchema;
  const { properties, required = [] } = schema;
  return {
    type: "object",
    properties: Object.fromEntries(Object.entries(properties).map(([key, it]) => [key, widen(it)])),
    required: required.filter((key) => properties[key].default === undefined),
    additionalProperties: false,
  };
}

/** zod describes what a value is once checked. This widens that to what a person may write. */
function widen(schema: Schema): Schema {
  const { description, default: preset, aliasOf: _, ...type } = schema;
  if (type.anyOf?.[0].enum)
    return { description, default: preset, anyOf: [...(widen(type.anyOf[0]).anyOf ?? []), ...type.anyOf.slice(1)] };
  const choices = type.enum ?? (type.const === undefined ? undefined : [type.const]);
  const isLevel = choices?.includes("trace") === true;
  const words =
    type.type === "boolean"
      ? [...BOOLEANS.keys()]
      : choices?.map(String).concat(isLevel ? [...LEVEL_ALIASES.keys()] : []);
  const anyCase = (word: string): string => word.replace(/[a-z]/gi, (it) => `[${it.toLowerCase()}${it.toUpperCase()}]`);
  const spellings =
    type.type === "integer" ? ["\\d+"] : type.type === "number" ? ["\\d*\\.?\\d+"] : words?.map(anyCase);
  if (!spellings) return { description, default: preset, ...type };
  const pattern = `^\\s*(${[...spellings, ...(isLevel ? ["[0-5]?"] : [])].join("|")})\\s*$|\\$\\{`;
  const others: Schema[] = isLevel ? [{ type: "integer", minimum: 0, maximum: 5 }] : [];
  return { description, default: preset, anyOf: [type, { type: "string", pattern }, ...others] };
}
