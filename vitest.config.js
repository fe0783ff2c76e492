import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { transform } from "esbuild";
import { configDefaults, defineConfig } from "vitest/config";

const inProject = (path) => fileURLToPath(new URL(path, import.meta.url)).replaceAll("\\", "/");

const tsconfigRaw = fs.readFileSync(inProject("tsconfig.json"), "utf8");
/** Compiles src/ for the unit tests, with the source maps that `npm run coverage` matches against the build's. */
const esbuild = {
  name: "esbuild",
  transform: (code, id) =>
    id.endsWith(".ts") ? transform(code, { loader: "ts", sourcefile: id, sourcemap: true, tsconfigRaw }) : undefined,
};

export default defineConfig({
  oxc: false,
  plugins: [esbuild],
  // Otherwise each build would set off another run, and that run another build.
  server: { watch: { ignored: [inProject("dist/**")] } },
  // The unit tests import src/, where the build would resolve this name.
  resolve: { alias: { "#platform": inProject("src/platform/node/index.ts") } },
  test: {
    // The tests run the built package as Node would load it.
    server: { deps: { external: [/\/dist\//] } },
    // Only a hang gets this far: tests wait on conditions.
    testTimeout: 60_000,
    hookTimeout: 240_000,
    unstubEnvs: true,
    // They mostly wait for child processes, so even two cores have room for this many.
    maxWorkers: 3,
    // vitest cannot see which sources a test of dist/ depends on, so a change to any of them reruns every test.
    forceRerunTriggers: [
      ...configDefaults.forceRerunTriggers,
      ...["src/**/*.{ts,css,html}", "scripts/build*.mjs"].map(inProject),
    ],
    projects: [
      { extends: true, test: { name: "unit", include: ["src/**/*.test.js"], isolate: false } },
      {
        extends: true,
        test: {
          name: "product",
          include: ["test/**/*.test.js"],
          exclude: ["test/{released,hosts,windows,back-ends}/**", "**/*.load.test.js"],
          // A process for each file would add a tenth to the run.
          isolate: false,
          globalSetup: "test/rebuild.js",
          setupFiles: process.env.NODE_V8_COVERAGE ? ["test/save-coverage.js"] : [],
        },
      },
      // These use the set-up file for vitest, whose pipeline stays live for the next file in its process.
      { extends: true, test: { name: "examples", include: ["examples/**/*.test.js"] } },
      {
        extends: true,
        test: {
          name: "load",
          include: ["test/**/*.load.test.js"],
          exclude: ["test/hosts/**"],
          // On a busy machine some of these work for a minute.
          testTimeout: 240_000,
        },
      },
      { extends: true, test: { name: "released", include: ["test/released/*.test.js"], isolate: false } },
      {
        extends: true,
        test: { name: "hosts", include: ["test/hosts/*.test.js"], globalSetup: "test/hosts/setup.js" },
      },
      {
        extends: true,
        test: { name: "windows", include: ["test/windows/*.test.js"], globalSetup: "test/windows/setup.js" },
      },
      {
        extends: true,
        test: { name: "back-ends", include: ["test/back-ends/*.test.js"], globalSetup: "test/back-ends/setup.js" },
      },
    ],
  },
});
