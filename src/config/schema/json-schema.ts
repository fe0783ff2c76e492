// Only scripts/schema.mjs uses this file: it is not part of the library's bundle.

import * as z from "zod/mini";
import { filterTable } from "./filter.js";
import { httpTable } from "./http.js";
import { layerTables } from "./layer.js";
import { sectionTables, title } from "./sections.js";
import type { Key, Keys } from "./table.js";
import { writerTables } from "../../writers/file/keys.js";

type Schema = z.core.JSONSchema.BaseSchema;

const SECTIONS: Record<keyof typeof sectionTables, string> = {
  reload: "When the running program reads this file again.",
  capture: "What else becomes events.",
  redact: "What is kept out of every layer.",
  limits: "How much of a logged value is kept. A cut is marked.",
  shutdown: "How the last lines get out.",
};

/** The JSON Schema of tracing.toml, for editors. */
export function jsonSchema(): Schema {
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
    properties: { ...topLevel(false), profile: profiles },
    additionalProperties: false,
    // The root filter comes from one of these.
    anyOf: [
      { required: ["level"] },
      { required: ["filter"], properties: { filter: { type: "object", required: ["root"] } } },
      { required: ["profile"] },
    ],
    definitions: {
      profile: { type: "object", properties: topLevel(true), additionalProperties: false },
      writer: { anyOf: writers(false) },
      partOfWriter: { anyOf: writers(true) },
    },
  };
}

/** In a profile, any key of a table may be left to the rest of the file. */
function topLevel(inProfile: boolean): Record<string, Schema> {
  const filter = convert(filterTable());
  const sections = Object.entries(sectionTables).map(([name, table]) => {
    return [name, { description: SECTIONS[name as keyof typeof SECTIONS], ...convert(table()) }];
  });
  const inline = { $ref: `#/definitions/${inProfile ? "partOfWriter" : "writer"}` };
  const layers = Object.entries(layerTables).map(([type, table]) => {
    const schema = convert(table(), (key) => inProfile || (type === "fmt" && key === "type"));
    const { properties = {} } = schema;
    if (type === "fmt") (properties.type as Schema).default = type;
    if (properties.writer) {
      const { description, default: preset } = properties.writer as Schema;
      properties.writer = { description, default: preset, anyOf: [{ type: "string" }, inline] };
    }
    return schema;
  });
  return {
    title: describe(title()),
    ...filter.properties,
    level: {
      description:
        'The root filter\'s level, then any directives: "info,app::db=debug". Default: that of [filter.root].',
      anyOf: [...(widen(describe(filterTable().level)).anyOf ?? []), { type: "string", pattern: "[=,\\[]|::" }],
    },
    filter: {
      description: "Filters decide which events pass, by name. An event passes root, then its layer's filter.",
      type: "object",
      properties: { root: { description: "The filter that every event passes first.", ...filter } },
      additionalProperties: filter,
    },
    layer: named("Layers turn events into lines, by name.", layers),
    writer: named("Writers take lines to where they go, by name.", writers(inProfile)),
    http: {
      description: "Even empty, it traces the requests that are served and the calls that are made.",
      ...convert(httpTable()),
    },
    ...Object.fromEntries(sections),
  };
}

function writers(inProfile: boolean): Schema[] {
  return Object.values(writerTables).map((table) => {
    const hasPath = "path" in table();
    const schema = convert(table(), (key) => inProfile || (hasPath && key === "type"));
    if (!hasPath || inProfile) return schema;
    // It needs one of the two.
    return { ...schema, not: { properties: { type: false, path: false } } };
  });
}

function named(description: string, types: Schema[]): Schema {
  return { description, type: "object", additionalProperties: { anyOf: types } };
}

function convert(keys: Keys, mayLack = (_key: string): boolean => false): Schema {
  return {
    type: "object",
    properties: Object.fromEntries(Object.entries(keys).map(([name, key]) => [name, widen(describe(key))])),
    required: Object.keys(keys).filter((name) => keys[name].isRequired && !mayLack(name)),
    additionalProperties: false,
  };
}

function describe({ type, description, preset, shown }: Key<unknown>): Schema {
  const { $schema: _, ...schema } = z.toJSONSchema(type(), { target: "draft-7" });
  return { description, default: preset ?? shown, ...schema };
}

/** zod describes what a value is once checked. This widens that to what a person may write. */
function widen(schema: Schema): Schema {
  const { description, default: preset, ...type } = schema;
  const choices = type.enum ?? (type.const === undefined ? undefined : [type.const]);
  const isLevel = choices?.includes("trace") === true;
  const words = type.type === "boolean" ? ["true", "false"] : choices?.map(String);
  const anyCase = (word: string): string => word.replace(/[a-z]/gi, (it) => `[${it.toLowerCase()}${it.toUpperCase()}]`);
  const spellings =
    type.type === "integer" ? ["\\d+"] : type.type === "number" ? ["\\d*\\.?\\d+"] : words?.map(anyCase);
  if (!spellings) return schema;
  const pattern = `^\\s*(${[...spellings, ...(isLevel ? ["[0-5]?"] : [])].join("|")})\\s*$|\\$\\{`;
  const others: Schema[] = isLevel ? [{ type: "integer", minimum: 0, maximum: 5 }] : [];
  return { description, default: preset, anyOf: [type, { type: "string", pattern }, ...others] };
}
