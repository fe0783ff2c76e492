// Only scripts/schema.mjs uses this file: it is not part of the library's bundle.

import * as z from "zod/mini";
import { filterTable } from "./filter.js";
import { layerTables } from "./layer.js";
import { sectionTables, title } from "./sections.js";
import type { Key, Keys } from "./table.js";
import { writerTables } from "./writer.js";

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
  const sections = Object.entries(sectionTables).map(([name, table]) => {
    return [name, { description: SECTIONS[name as keyof typeof SECTIONS], ...convert(table()) }];
  });
  const filter = convert(filterTable());
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "tracing.toml",
    description: "The filter → layer → writer pipeline of tracing-config.",
    type: "object",
    properties: {
      title: describe(title()),
      filter: {
        description: "Filters decide which events pass, by name. An event passes root, then its layer's filter.",
        type: "object",
        properties: { root: { description: "The filter that every event passes first.", ...filter } },
        required: ["root"],
        additionalProperties: filter,
      },
      layer: byType("Layers turn events into lines, by name.", layerTables),
      writer: byType("Writers take lines to where they go, by name.", writerTables),
      ...Object.fromEntries(sections),
    },
    required: ["filter"],
    additionalProperties: false,
  };
}

function byType(description: string, tables: Record<string, () => Keys>): Schema {
  return {
    description,
    type: "object",
    additionalProperties: { anyOf: Object.values(tables).map((it) => convert(it())) },
  };
}

function convert(keys: Keys): Schema {
  return {
    type: "object",
    properties: Object.fromEntries(Object.entries(keys).map(([name, key]) => [name, widen(describe(key))])),
    required: Object.keys(keys).filter((name) => keys[name].isRequired),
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
