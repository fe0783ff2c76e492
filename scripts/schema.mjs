// Writes schema/tracing.schema.json from the zod schema. With --check, it fails if that file is stale.
import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const FILE = "schema/tracing.schema.json";

const options = { bundle: true, platform: "node", format: "esm", write: false };
const [{ contents }] = (await build({ entryPoints: ["src/config/schema/json-schema.ts"], ...options })).outputFiles;
const { jsonSchema } = await import(`data:text/javascript;base64,${Buffer.from(contents).toString("base64")}`);
const text = `${JSON.stringify(jsonSchema(), null, 2)}\n`;

if (!process.argv.includes("--check")) {
  fs.writeFileSync(FILE, text);
} else if (fs.readFileSync(FILE, "utf8").replaceAll("\r\n", "\n") !== text) {
  console.error(`${FILE} is stale: run npm run schema`);
  process.exitCode = 1;
}
