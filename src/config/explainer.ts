import { onDemand } from "../core/on-demand.js";

/** The code that words problems. A program whose configuration has none never loads it. */
export const explain = () => onDemand(() => require("./explain/index.js") as typeof import("./explain/index.js"));
