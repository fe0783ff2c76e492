// The tables of tracing.toml as zod objects, with their defaults and descriptions: one file a table. They check a
// configuration, and make the JSON Schema for editors. The tables of layers and writers come with their types: see
// ../table-type.ts. This file has what a check gives.

import type { filterTable } from "./filter.js";
import type { LayerConfig } from "./layer.js";
import type { featureTables, sectionTables } from "./sections.js";
import type { Checked, ZodTable } from "./table.js";

type Each<Tables extends Record<string, () => ZodTable>> = { [Name in keyof Tables]: Checked<Tables[Name]> };

export type FilterConfig = Checked<typeof filterTable>;
export type HttpConfig = Checked<typeof featureTables.http>;
export type WriterConfig = { type: string };

/** A configuration that has passed every check: placeholders resolved, defaults filled in, references sound. */
export type CheckedConfig = Each<typeof sectionTables> &
  Partial<Each<typeof featureTables>> & {
    title?: string;
    filter: Record<string, FilterConfig>;
    layer: Record<string, LayerConfig>;
    writer: Record<string, WriterConfig>;
  };
