// Reads the manual's fenced blocks, and follows a page as a reader would.
//
// - A block after a line such as "`main.mjs`:" is saved under that name. `sh` blocks then run beside those files, line by
//   line. A command with the comment `# keeps running` is left running.
// - Any other `js` block is a program by itself, with the `toml` block before it if there is one.
// - A `text` block after a program or a command is what it prints. In it, `…` stands for anything.
// - A block after `<!-- PATH -->` is an excerpt of that file, and a `diff` after `<!-- patch PATH -->` adds to that file.
import fs from "node:fs";
import path from "node:path";
import { expect, onTestFinished } from "vitest";
import { deadPort, launch, PROJECT, until, writeFiles } from "./helpers.js";

export const read = (file) => fs.readFileSync(path.join(PROJECT, file), "utf8");

export const pages = [
  "README.md",
  "CONTRIBUTING.md",
  ...fs.readdirSync(`${PROJECT}/docs`).flatMap((it) => (it.endsWith(".md") ? `docs/${it}` : [])),
];

export const blocks = pages.flatMap((page) =>
  [...read(page).matchAll(/^```(\w+)\n(.*?)^```/gms)].map(({ 1: language, 2: text, index }, i, all) => {
    const before = read(page).slice(0, index);
    return {
      page,
      name: `${page}:${before.split("\n").length}`,
      language,
      text,
      file: /^`(\S+)`:\n\n$(?!.)/ms.exec(before)?.[1],
      source: /<!-- (\S+) -->\n\n$/.exec(before)?.[1],
      patches: /<!-- patch (\S+) -->\n\n$/.exec(before)?.[1],
      toml: all[i - 1]?.[1] === "toml" ? all[i - 1][2] : undefined,
      output: all[i + 1]?.[1] === "text" ? all[i + 1][2] : undefined,
    };
  }),
);

export const programs = blocks.filter(({ language, file, source }) => language === "js" && !file && !source);

export const pagesWithCommands = [...new Set(blocks.filter((it) => it.language === "sh").map((it) => it.page))];

/** Whether it needs npm, or other people's packages. The tests of hosts run those. */
export const needsPackages = ({ text, source }) => !source && /^npm |npx |from "(?!node:|tracing-|\.)/m.test(text);

export const pageNeedsPackages = (page) =>
  blocks.some((it) => it.page === page && (it.file || it.language === "sh") && needsPackages(it));

/** An excerpt may leave the root filter out. */
export const whole = (toml) =>
  /^level = /m.test(toml) || toml.includes("[filter.root]") ? toml : `level = "info"\n${toml}`;

/** Without what differs from run to run. */
function steady(text) {
  return text
    .replace(/\d{4}-\d\d-\d\dT[\d:.]+Z|\b\d{13}\b/g, "TIME")
    .replace(/\b(?:[\da-f]{32}|[\da-f]{16}|[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})\b/g, "ID")
    .replace(/\b[\d.]+(?:ns|µs|ms|s)\b|(?<=duration_ms"?[=:]|curl\/|"pid":)[\d.]+|(?<="hostname":")[^"]*/g, "N");
}

function patternOf(output) {
  const parts = steady(output).split("…");
  return parts.map((it) => it.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")).join(".*?");
}

export async function runProgram(dir, { text, toml, output }) {
  writeFiles(dir, { "main.mjs": text, ...(toml && { "tracing.toml": whole(toml) }) });
  const result = await launch(dir, ["main.mjs"], { env: { LOGS_TOKEN: "token", LOGS_PORT: "0" } }).done;
  expect(result).toMatchObject({ status: 0, stderr: "" });
  if (output) expect(steady(result.stdout)).toBe(steady(output));
}

/** Saves a page's files in `dir`, and runs its commands. `adapt` may change a command, or give nothing to leave it out. */
export async function follow(page, dir, adapt = (command) => command) {
  const ports = { 3000: await deadPort(), 5170: await deadPort() };
  const local = (text) => text.replace(/\b(?:3000|5170)\b/g, (port) => ports[port]);
  // Offline, npx runs what is installed or nothing.
  const env = { npm_config_offline: "true", npm_config_update_notifier: "false" };
  const running = [];
  for (const { file, language, text, output, name } of blocks.filter((it) => it.page === page)) {
    if (file) writeFiles(dir, { [file]: local(text) });
    if (language !== "sh") continue;
    let printed = "";
    for (const command of local(text).trim().split("\n").map(adapt).filter(Boolean)) {
      const keepsRunning = command.endsWith("# keeps running");
      // With job control the command gets a process group, so that all of it can be ended.
      const script = keepsRunning ? `set -m; {\n${command}\n} & trap "kill -- -$!" EXIT; read` : command;
      const options = { command: "bash", env: /\bnpm /.test(command) ? process.env : env };
      const shell = launch(dir, ["-o", "pipefail", "-c", script], options);
      if (keepsRunning) {
        onTestFinished(() => shell.child.stdin.end() && shell.done.then(() => {}));
        await until(() => shell.output.stdout + shell.output.stderr !== "", `${command} to start`);
        expect(shell.output.stderr.replace(/.*listening on.*\n/, ""), command).toBe("");
        running.push(shell.output);
      } else {
        const result = await shell.done;
        expect(result, `${name}: ${command}`).toMatchObject({ status: 0, ...(options.env === env && { stderr: "" }) });
        printed = result.stdout;
      }
    }
    if (!output) continue;
    // What a request brings about is printed by the server.
    const [outputs, pattern] = text.startsWith("curl")
      ? [() => running.at(-1).stdout, new RegExp(patternOf(output), "s")]
      : [() => printed, new RegExp(`^${patternOf(output)}$`, "s")];
    await expect.poll(() => steady(outputs()), { message: name, timeout: 10_000 }).toMatch(pattern);
  }
}
