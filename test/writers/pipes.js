// Programs whose stdout is a pipe.
import { launch, ONE_FILE, run } from "../helpers.js";

export const stdout = (nonBlocking, keys = "") => `type = "standard_output"\nnon_blocking = ${nonBlocking}\n${keys}`;
export const ALSO_A_FILE = `[layer.disk]\ntype = "fmt"\nformatter = "json"\nwriter = "disk"\n[writer.disk]\n${ONE_FILE}\n`;
export const SHORT_TIMEOUT = '[shutdown]\ntimeout = "300ms"\n';

/** Runs a program with a real pipe for its stdout, which `reader` reads. */
export async function piped(dir, body, reader) {
  await run(dir, `if (process.argv[2]) { ${body} }`);
  return launch(dir, ["-c", `set -o pipefail; "${process.execPath}" main.mjs go | ${reader}`], { command: "bash" })
    .done;
}
