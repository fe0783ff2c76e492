// The options and members of winston that are left to tracing.toml, each with what to write in its place.

import { warnOnce } from "../core/report.js";
import { suggest } from "../util/suggest.js";

const WORKING = ["level", "levels", "silent", "defaultMeta"];

const LAYERS = "Write a [layer.NAME] in tracing.toml for each transport.";
const CRASHES = "Remove it: a crash is logged to every layer.";
const READING = "To read lines back, use a ring_buffer writer, or tracing-config view.";

const ADVICE = {
  format: "Give the layer a formatter or a pattern in tracing.toml, and name what it hid under [redact].",
  transports: LAYERS,
  add: LAYERS,
  remove: LAYERS,
  clear: LAYERS,
  pipe: LAYERS,
  exitOnError: 'To outlive a throw, which is logged in any case, write process.on("uncaughtException", () => {}).',
  exceptions: CRASHES,
  rejections: CRASHES,
  handleExceptions: CRASHES,
  handleRejections: CRASHES,
  unhandleExceptions: CRASHES,
  exceptionHandlers: CRASHES,
  rejectionHandlers: CRASHES,
  query: READING,
  stream: READING,
  data: "To see each event, write a custom layer.",
  cli: 'Give the layer formatter = "tree".',
  setLevels: "Give it the option levels.",
};

export function warnOfMember(name: keyof typeof ADVICE): void {
  warnOnce(`winstonLogger() ignores "${name}". ${ADVICE[name]}`);
}

export function warnOfOptions(options: object): void {
  for (const [key, value] of Object.entries(options)) {
    // A throw ends the program here too, unless it has a handler.
    if (value === undefined || WORKING.includes(key) || (key === "exitOnError" && value === true)) continue;
    if (Object.hasOwn(ADVICE, key)) warnOfMember(key as keyof typeof ADVICE);
    else warnOnce(`winstonLogger() ignores "${key}". ${suggest(key, WORKING)}`);
  }
}
