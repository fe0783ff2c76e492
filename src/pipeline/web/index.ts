// The pipeline in browsers and edge runtimes: its configuration is an object, and its lines go through `console`. What
// needs Node is left out, with one warning. This file has the functions of the main entry that differ from Node's.

import { chooseProfile } from "../../config/expand/profile.js";
import { checkConfig } from "../../config/index.js";
import type { CheckedConfig } from "../../config/schema/index.js";
import { TracingConfigError } from "../../core/error.js";
import { WARN } from "../../core/levels.js";
import { report } from "../../core/report.js";
import type { FullConfig, Guard, InitOptions, TestGuard, TestOptions } from "../../types.js";
import { onBehalfOf } from "../caller-errors.js";
import { defaultConfig, start, startTest } from "../init.js";
import type { Program, Runtime } from "../runtime.js";
import { TYPES, writerTypeOf } from "../types.js";
import { withoutNode } from "./without-node.js";

export { TracingConfigError };

export function init(options: InitOptions = {}): Guard {
  return onBehalfOf(init, () => start(options, createRuntime));
}

export function initTest(options: InitOptions & TestOptions = {}): TestGuard {
  return onBehalfOf(initTest, () => startTest(options, createRuntime));
}

export function findConfigPath(): string | undefined {
  return undefined;
}

export function readConfig(): FullConfig {
  throw new TracingConfigError("UNREADABLE", "readConfig() needs Node. Here, pass an object to init({ config }).");
}

function createRuntime(options: InitOptions, program: Program): Runtime {
  const inTests = program.inTests === true;
  const app = {
    name: options.name ?? "app",
    outputsUnused: true,
    logDirectory: () => "logs",
    ...program,
    profile: chooseProfile(options.profile, inTests),
  };
  const given = options.config === undefined ? options.defaults : options.config;
  const loaded = checkConfig(given === undefined ? defaultConfig(inTests) : given, app, TYPES);
  const { config, skipped } = withoutNode(loaded.config);
  const wantsFile = given === undefined && (!inTests || options.path !== undefined);
  if (wantsFile) skipped.unshift("the search for tracing.toml");
  if (given?.capture?.uncaught === true) skipped.push("capture.uncaught");
  const hadLayers = loaded.hasLayers || Object.keys(options.layers ?? {}).length > 0;
  const lost = Object.entries(loaded.config.layer).filter(([name]) => !Object.hasOwn(config.layer, name));
  if (!inTests && (lost.length > 0 || !hadLayers) && !printsToConsole(config)) {
    const filters = [...new Set(lost.map(([, it]) => it.filter))];
    const { layer, writer } = checkConfig(defaultConfig(false), app, TYPES).config;
    config.layer[FALLBACK] = {
      ...layer.stdout,
      writer: FALLBACK,
      filter: filters.length === 1 ? filters[0] : undefined,
    };
    config.writer[FALLBACK] = writer.stdout;
  }
  if (skipped.length > 0) {
    const advice = wantsFile ? " Pass init({ config }) to choose what is logged." : "";
    report(WARN, `skipped what needs Node: ${skipped.join(", ")}.${advice}`);
  }
  return { first: { ...loaded, config }, app, isMuted: false };
}

/** The name of the layer, and of its writer, that is added so that events do not go nowhere. */
const FALLBACK = "(console)";

function printsToConsole({ layer, writer }: CheckedConfig): boolean {
  return Object.values(layer).some(
    (it) => it.writer !== undefined && writerTypeOf(writer[it.writer]).reaches === "console",
  );
}
