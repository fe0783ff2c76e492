// Every key of tracing.toml, each with its zod type, its default and its description: one file a table. They check a
// configuration, and make the JSON Schema for editors. This file has the types of what they give.

import type { filterTable } from "./filter.js";
import type { httpTable } from "./http.js";
import type { layerTables } from "./layer.js";
import type { sectionTables } from "./sections.js";
import type { Key } from "./table.js";
import type { writerTables } from "../../writers/file/keys.js";

type Values<Table> = { [Name in keyof Table]: Table[Name] extends Key<infer T> ? T : never };
type OptionalNames<Object> = { [Name in keyof Object]: undefined extends Object[Name] ? Name : never }[keyof Object];
type WithOptionals<Object> = Omit<Object, OptionalNames<Object>> & Partial<Pick<Object, OptionalNames<Object>>>;
type Output<Table> = Table extends () => infer Listed ? WithOptionals<Values<Listed>> : never;
type Outputs<Tables> = { [Name in keyof Tables]: Output<Tables[Name]> };

export type FilterConfig = Output<typeof filterTable>;
export type HttpConfig = Output<typeof httpTable>;
export type LayerConfigs = Outputs<typeof layerTables>;
export type WriterConfigs = Outputs<typeof writerTables>;
export type LayerConfig = LayerConfigs[keyof LayerConfigs];
export type WriterConfig = WriterConfigs[keyof WriterConfigs];

/** A configuration that has passed every check: placeholders resolved, defaults filled in, references sound. */
export type CheckedConfig = Outputs<typeof sectionTables> & {
  title?: string;
  http?: HttpConfig;
  filter: Record<string, FilterConfig>;
  layer: Record<string, LayerConfig>;
  writer: Record<string, WriterConfig>;
};

export type FileWriterConfig = WriterConfigs["file" | "rotating_file"];

export function isFileWriter(writer: WriterConfig): writer is FileWriterConfig {
  return writer.type === "file" || writer.type === "rotating_file";
}
