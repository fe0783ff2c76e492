// Lines for people. one-line.ts, pattern.ts, pretty.ts and tree.ts lay them out, from the escaped and coloured pieces
// of lines.ts, parts.ts and values.ts.
export { OneLineFormat } from "./one-line.js";
export { PatternFormat } from "./pattern.js";
export { PrettyFormat } from "./pretty.js";
export { TreeFormat } from "./tree.js";
