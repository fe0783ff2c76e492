import type { App } from "../../config/app.js";
import type { CheckedConfig } from "../../config/schema/index.js";
import { onDemand } from "../../core/on-demand.js";
import type { Controls, Hooks } from "../runtime.js";
import { captureUncaught, captureWarnings } from "./capture.js";
import { type ConfigFile, tryReload } from "./config-file.js";
import { onCrash, onEndWithoutExit, onExit, onLastChance, onSignal, onUncaught } from "./endings.js";

/** The ties to the process that a configuration asks for. It loads their code, but adds none. */
export function hooksFor(config: CheckedConfig, controls: Controls, file: ConfigFile | undefined, app: App): Hooks {
  const { inTests } = app;
  const {
    capture,
    shutdown,
    reload: { watch, signal },
  } = config;
  const consoleCapture =
    capture.console && onDemand(() => require("./capture-console.js") as typeof import("./capture-console.js"));
  const signals =
    !inTests &&
    shutdown.signals &&
    onDemand(() => require("./fatal-signals.js") as typeof import("./fatal-signals.js"));
  return {
    exit: () => onExit(controls.finish),
    "silent ends": !inTests && (() => onEndWithoutExit(controls)),
    "last chances": !inTests && (() => onLastChance(controls)),
    "held events": () => onUncaught(controls.releaseHeld),
    ...httpHooks(config, controls),
    ...(config.opentelemetry && loadOpenTelemetry().hooksFor(config, app)),
    uncaught: capture.uncaught && captureUncaught,
    crash: !inTests && (() => onCrash(controls.noteCrash)),
    warnings: capture.warnings && captureWarnings,
    console: consoleCapture && (() => consoleCapture.captureConsole()),
    signals: signals && (() => signals.onFatalSignal(controls.finish)),
    watch: !inTests && watch && file !== undefined && (() => file.watch(controls)),
    [`reload on ${signal}`]:
      !inTests && signal !== undefined && (() => onSignal(signal, () => tryReload(controls.reload))),
  };
}

const loadOpenTelemetry = () =>
  onDemand(() => require("../../opentelemetry/index.js") as typeof import("../../opentelemetry/index.js"));

function httpHooks({ http }: CheckedConfig, controls: Controls): Hooks {
  if (!http) return {};
  const { directMiddleware, settingsFrom, traceFetchCalls, traceNodeCalls, traceServers } = onDemand(
    () => require("../../http/instrument.js") as typeof import("../../http/instrument.js"),
  );
  const settings = settingsFrom(() => controls.running().config.http);
  return {
    http: () => directMiddleware(settings),
    servers: http.server && (() => traceServers(settings)),
    calls: http.client && (() => traceNodeCalls(settings)),
    fetches: http.client && (() => traceFetchCalls(settings)),
  };
}
