import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.js", "examples/**/*.test.js"],
    globalSetup: "test/hosts/setup.js",
    // The tests run the built package as Node would load it.
    server: { deps: { external: [/\/dist\//] } },
    // Only a hang gets this far: tests wait on conditions.
    testTimeout: 60_000,
    hookTimeout: 240_000,
    unstubEnvs: true,
  },
});
