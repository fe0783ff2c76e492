import { search, stepText } from "../config/find/index.js";
import { escapeControls } from "../util/escape.js";
import { appOf, type Command, SEARCH_OPTIONS } from "./command.js";

export const which: Command = {
  operands: "",
  maxOperands: 0,
  summary: "Show where init() looks, and the file that it finds",
  options: SEARCH_OPTIONS,
  run(_operands, flags): number {
    const { steps, path } = search({}, appOf(flags), flags.test === true);
    for (const step of steps) console.log(escapeControls(stepText(step)));
    console.log(
      `\n${path === undefined ? "No file was found: init() would log info to stdout." : escapeControls(path)}`,
    );
    return path === undefined ? 1 : 0;
  },
};
