// `checkConfig`, where there is a file system.

import type { Source } from "./errors/index.js";
import type { InstalledApp } from "./find/app.js";
import { checkConfig, type Loaded } from "./index.js";
import { checkPlaces } from "../writers/file/places.js";
import { readSource } from "./read/decode.js";
import { parseToml } from "./read/parse.js";

export function loadFile(file: string, app: InstalledApp): Loaded {
  return loadSource(readSource(file), app);
}

export function loadSource(source: Source, app: InstalledApp): Loaded {
  return loadObject(parseToml(source), app, source);
}

export function loadObject(given: unknown, app: InstalledApp, source?: Source): Loaded {
  return checkConfig(given, app, source, (config, problems) => checkPlaces(config, app, problems));
}
