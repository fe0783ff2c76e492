import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { describeApp, type InstalledApp } from "../config/find/app.js";
import { findPackage } from "../platform/node/package.js";

export type Flags = Record<string, unknown>;

export interface Command {
  /** The operands as the help text shows them, such as `[file]`. */
  operands: string;
  maxOperands: number;
  summary: string;
  /** An option that takes a value has a word for it in `value`. */
  options: Record<string, { value?: string; repeats?: boolean; summary: string }>;
  /** Gives the exit status. */
  run(operands: string[], flags: Flags): number | Promise<number>;
}

export class UsageError extends Error {}

/** The options of the commands that search as `init()` does. */
export const SEARCH_OPTIONS: Command["options"] = {
  entry: { value: "SCRIPT", summary: "The program's entry script. Default: one in the working directory" },
  name: { value: "NAME", summary: "The application's name. Default: that in package.json" },
  test: { summary: "Search as initTest() does" },
};

/** Describes the user's application, so that the command searches as that would. */
export function appOf(flags: Flags): InstalledApp {
  const entry = flags.entry === undefined ? "" : resolve(flags.entry as string);
  if (entry && !existsSync(entry)) throw new UsageError(`there is no script ${entry}`);
  const app = describeApp({ name: flags.name as string | undefined }, entry);
  return entry ? app : { ...app, packageRoot: findPackage(app.cwd)?.directory, entryDirectory: app.cwd };
}
