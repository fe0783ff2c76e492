// vitest's global set-up for the tests of dist/. In watch mode it builds before each run, so none tests a stale build.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

const BUILD = fileURLToPath(new URL("../scripts/build.mjs", import.meta.url));

export default function setup(project) {
  if (!project.vitest.config.watch) return;
  // A build that fails has removed dist/, so the tests fail too, and the watcher waits for the next edit.
  const build = () => spawnSync(process.execPath, [BUILD], { stdio: ["ignore", "inherit", "inherit"] });
  build();
  project.onTestsRerun((files) => {
    if (files.some((file) => file.project === project)) build();
  });
}
