// Writes the JSON Schema and the manual's tables of keys from the zod schema, and the table of ECS's fields. With --check,
// it fails if any is stale.
import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { ecsFields } from "./ecs-fields.mjs";
import { withKeyTables } from "./key-tables.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const options = { bundle: true, platform: "node", format: "esm", write: false };
const entry = `import { jsonSchema } from "./config/schema/json-schema.ts";
  import { TYPES } from "./pipeline/types.ts";
  export default jsonSchema(TYPES);`;
const [{ contents }] = (await build({ stdin: { contents: entry, resolveDir: "src" }, ...options })).outputFiles;
const { default: schema } = await import(`data:text/javascript;base64,${Buffer.from(contents).toString("base64")}`);
const read = (file) => fs.readFileSync(file, "utf8").replaceAll("\r\n", "\n");
const outputs = {
  "schema/tracing.schema.json": `${JSON.stringify(schema, null, 2)}\n`,
  "docs/keys.md": withKeyTables(read("docs/keys.md"), schema),
  "src/formats/flat/ecs-fields.ts": ecsFields(),
};

for (const [file, text] of Object.entries(outputs)) {
  if (!process.argv.includes("--check")) {
    fs.writeFileSync(file, text);
  } else if (read(file) !== text) {
    console.error(`${file} is stale: run npm run schema`);
    process.exitCode = 1;
  }
}
