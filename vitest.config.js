import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

export default defineConfig({
  // For the few tests that import a part of src/.
  resolve: { alias: { "#platform": fileURLToPath(new URL("src/platform/node/index.ts", import.meta.url)) } },
  test: {
    // The tests run the built package as Node would load it.
    server: { deps: { external: [/\/dist\//] } },
    // Only a hang gets this far: tests wait on conditions.
    testTimeout: 60_000,
    hookTimeout: 240_000,
    unstubEnvs: true,
    // They mostly wait for child processes, so even two cores have room for this many.
    maxWorkers: 3,
    projects: [
      {
        extends: true,
        test: {
          name: "product",
          include: ["test/**/*.test.js", "examples/**/*.test.js"],
          exclude: ["test/hosts/**", "test/windows/**", "**/*.load.test.js"],
          // A process for each file would add a tenth to the run.
          isolate: false,
        },
      },
      { extends: true, test: { name: "load", include: ["test/**/*.load.test.js"], exclude: ["test/hosts/**"] } },
      {
        extends: true,
        test: { name: "hosts", include: ["test/hosts/*.test.js"], globalSetup: "test/hosts/setup.js" },
      },
      {
        extends: true,
        test: { name: "windows", include: ["test/windows/*.test.js"], globalSetup: "test/windows/setup.js" },
      },
    ],
  },
});
