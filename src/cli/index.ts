// The `tracing-config` command: each subcommand has a file or a folder. This file reads the arguments, and runs one.
import { parseArgs } from "node:util";
import { TracingConfigError } from "../core/error.js";
import { escapeControls } from "../util/escape.js";
import { errorCode, reason } from "../util/index.js";
import { suggest } from "../util/suggest.js";
import { check } from "./check.js";
import { collect } from "./collect.js";
import { type Command, UsageError } from "./command.js";
import { init } from "./init.js";
import { stats } from "./stats.js";
import { view } from "./view/index.js";
import { which } from "./which.js";

/** The build copies this from package.json. */
declare const VERSION: string;

const COMMANDS: Record<string, Command> = { init, check, which, view, stats, collect };

function overview(): string {
  const rows = Object.entries(COMMANDS).map(([name, it]) => `  ${`${name} ${it.operands}`.padEnd(16)}${it.summary}`);
  return `Usage: tracing-config COMMAND [options]

${rows.join("\n")}

  -h, --help      Show this, or after a command its options
  -v, --version   Show the version

Exit status: 0 on success, 1 for a bad or missing file, 2 for bad usage.`;
}

function help(name: string, { operands, summary, options }: Command): string {
  const rows = Object.entries(options).map(
    ([flag, it]) => `  ${`--${flag} ${it.value ?? ""}`.padEnd(18)}${it.summary}`,
  );
  return [`Usage: tracing-config ${name} ${operands}`.trim(), `${summary}.`, rows.join("\n")].join("\n\n").trim();
}

function run([name, ...args]: string[]): number | Promise<number> {
  if (name === undefined) throw new UsageError(`a command is needed.\n\n${overview()}`);
  if (["-h", "--help", "help", "-v", "-V", "--version"].includes(name)) {
    console.log(/h/.test(name) ? overview() : VERSION);
    return 0;
  }
  if (!Object.hasOwn(COMMANDS, name)) {
    throw new UsageError(`"${escapeControls(name)}" is not a command. ${suggest(name, Object.keys(COMMANDS))}`);
  }
  const command = COMMANDS[name];
  const flags = Object.entries(command.options).map(([flag, { value, repeats = false }]) => [
    flag,
    { type: value ? "string" : "boolean", multiple: repeats },
  ]);
  const options = { ...Object.fromEntries(flags), help: { type: "boolean", short: "h" } };
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  if ("help" in values) {
    console.log(help(name, command));
    return 0;
  }
  if (positionals.length > command.maxOperands) throw new UsageError(`too many arguments.\n\n${help(name, command)}`);
  return command.run(positionals, values);
}

// A reader that has seen enough, as `head` has, is no error.
process.stdout.on("error", (error) => {
  if (errorCode(error) !== "EPIPE") console.error(`tracing-config: cannot write: ${reason(error)}`);
  process.exit(errorCode(error) === "EPIPE" ? 0 : 1);
});

try {
  process.exitCode = await run(process.argv.slice(2));
} catch (error) {
  const isUsage = error instanceof UsageError || errorCode(error)?.startsWith("ERR_PARSE_ARGS") === true;
  if (!isUsage && !(error instanceof TracingConfigError)) throw error;
  console.error(`tracing-config: ${reason(error)}`);
  process.exitCode = isUsage ? 2 : 1;
}
