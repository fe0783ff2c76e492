import type { Source } from "../../config/errors/index.js";
import type { InstalledApp } from "../../config/find/app.js";
import { watchFile } from "../../config/find/watch.js";
import { forSuite } from "../../config/for-suite.js";
import { checkConfig, type Loaded } from "../../config/index.js";
import { readSource } from "../../config/read/decode.js";
import { parseToml } from "../../config/read/parse.js";
import { ERROR, INFO, WARN } from "../../core/levels.js";
import { report } from "../../core/report.js";
import { root } from "../../core/root.js";
import { notice, OWN_TARGET } from "../../core/stages.js";
import { routeOf } from "../../interop.js";
import { reason } from "../../util/index.js";
import { Snapshot } from "../../values/snapshot.js";
import type { Controls } from "../runtime.js";
import { TYPES } from "../types.js";

export function loadSource(source: Source, app: InstalledApp): Loaded {
  const document = parseToml(source);
  return checkConfig(app.inSuite && app.outputsUnused ? forSuite(document) : document, app, TYPES, source);
}

/** The tracing.toml of a running pipeline. */
export class ConfigFile {
  private readonly path: string;
  private readonly app: InstalledApp;
  /** The text that was dealt with last, so that a save which changes nothing reloads nothing. */
  private lastSeen: string | undefined;

  constructor({ file, text }: Source, app: InstalledApp) {
    this.path = file;
    this.app = app;
    this.lastSeen = text;
  }

  reread(): Loaded {
    const source = readSource(this.path);
    this.lastSeen = source.text;
    return loadSource(source, this.app);
  }

  /** Applies the file whenever it is saved. The result stops that. */
  watch(controls: Controls): () => void {
    return watchFile(this.path, () => tryReload(() => this.onSaved(controls)));
  }

  private onSaved(controls: Controls): void {
    const before = this.lastSeen;
    // If it cannot be read now, whatever comes next counts as a change.
    this.lastSeen = undefined;
    const source = readSource(this.path);
    this.lastSeen = source.text;
    if (source.text === before) return;
    const loaded = loadSource(source, this.app);
    // The first half of a file is often valid by itself, and applying it would lose lines until the rest came.
    if (!loaded.hasLayers && controls.running().hasLayers) {
      throw new Error(`${this.path} has no layer, so it looks unfinished. To log nothing, set level = "off".`);
    }
    controls.apply(loaded);
    report(INFO, `reloaded ${this.path}`);
  }
}

/** For a reload that nobody waits for, so that its error can only be reported. */
export function tryReload(reload: () => void): void {
  try {
    reload();
  } catch (error) {
    const message = "the configuration was not reloaded, and the running one stays";
    report(ERROR, `${message}. ${reason(error)}`);
    // Nobody may be reading a daemon's stderr.
    const route = routeOf(root.dispatcher, OWN_TARGET);
    if (route.maxLevel >= WARN)
      route.emit(notice(message, new Snapshot(route.policy).fields({ problem: reason(error) })));
  }
}
