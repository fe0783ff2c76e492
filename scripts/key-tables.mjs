// The manual's tables of keys, from the JSON Schema. Each stands between `<!-- keys TABLE -->` and `<!-- /keys -->`, where
// TABLE is `http`, `layer.fmt` or the like. `FIRST..LAST` after it picks keys that several types share, and the other
// tables then leave those out.

const MARKERS = /(<!-- keys (\S+)(?: (\w+)\.\.(\w+))? -->\n).*?(<!-- \/keys -->)/gs;
const CODE =
  /[[{] ?"?\w[^\]}]*=[^\]}]*[\]}](?!\S*=)|\["[^\]]*\]|"[^"]*"(?: = "[^"]*")?|init\(.*?\)|\S*(?:[_*~${[]|\w[./]\w)\S*?(?=[.,:]?(?:\s|$))/g;

/** Throws if some key would be in no table. */
export function withKeyTables(page, schema) {
  const tables = tablesOf(schema);
  const shown = new Set();
  const fill = (whole, opening, name, first, last, closing) => {
    const keys = Object.keys(tables[name].properties);
    const chosen = first ? keys.slice(keys.indexOf(first), keys.indexOf(last) + 1) : keys;
    const rows = rowsOf(name, tables[name], chosen).filter(({ id }) => !shown.has(id));
    for (const { id } of rows) shown.add(id);
    const lines = ["| Key | Default | Meaning |", "|---|---|---|", ...linesOf(rows)];
    return rows.length > 0 ? `${opening}\n${lines.join("\n")}\n\n${closing}` : whole;
  };
  const pass = (text, shared) => text.replace(MARKERS, (...it) => (Boolean(it[3]) === shared ? fill(...it) : it[0]));
  const result = pass(pass(page, true), false);
  const all = Object.entries(tables).flatMap(([name, it]) => rowsOf(name, it, Object.keys(it.properties)));
  const missing = all.find(({ id }) => !shown.has(id));
  if (missing) throw new Error(`docs/keys.md has no table for ${missing.id}`);
  return result;
}

function tablesOf({ properties: { title, level, levels, format, file, filter, layer, writer, profile: _, ...rest } }) {
  const described = (keys) =>
    Object.fromEntries(Object.entries(keys).map(([key, { description }]) => [key, { description }]));
  const typed = (kind, { additionalProperties }) =>
    additionalProperties.anyOf.map((it) => [`${kind}.${it.properties.type.anyOf[0].const}`, it]);
  return {
    top: { properties: { title, ...described({ level, levels, format, file }) }, required: [] },
    filter: filter.additionalProperties,
    ...Object.fromEntries([...typed("layer", layer), ...typed("writer", writer)]),
    ...Object.fromEntries(Object.entries(rest).filter(([, it]) => it.properties)),
  };
}

/** Two rows have one id if they say the same of the same kind of table. */
function rowsOf(name, { properties, required }, keys) {
  const aliasOf = (key) => /^Another name for (\w+)/.exec(properties[key].description)?.[1];
  return keys
    .filter((key) => key !== "type" && !aliasOf(key))
    .map((key) => {
      const { description, default: preset, anyOf } = properties[key];
      const [meaning, inWords] = description.split(/ Default: (.*)\.$/);
      const choices = anyOf?.[0].enum ?? properties[key].items?.enum;
      const cells = [
        [key, ...keys.filter((it) => aliasOf(it) === key)].map((it) => `\`${it}\``).join(", "),
        required.includes(key) ? "required" : preset === undefined ? prose(inWords ?? "") : code(preset),
        prose(meaning) + (choices ? valuesOf(choices) : ""),
      ];
      return { id: `${name.split(".")[0]} ${cells.join(" | ")}`, cells };
    });
}

/** Switches whose names say all share a row for each default. */
function linesOf(rows) {
  const merged = new Map();
  for (const { cells } of rows) {
    const [key, preset, meaning] = cells;
    const isSwitch = /^(?:Give|Print) (?:the|each span's) [^.]*\.$/.test(meaning);
    const id = isSwitch ? preset : key;
    const keys = merged.has(id) ? `${merged.get(id)[0]}, ${key}` : key;
    merged.set(id, [keys, preset, isSwitch ? "Put that in the line." : meaning]);
  }
  return [...merged.values()].map((cells) => `| ${cells.join(" | ")} |`);
}

/** The levels are listed elsewhere, and a numbered series is given by its ends. */
function valuesOf(choices) {
  if (choices.join() === "off,error,warn,info,debug,trace") return "";
  const list = choices.map((it) => `\`${it}\``).join(", ");
  return ` Values: ${list.replace(/(`([a-z]+)0`)(?:, `\2\d`)+, (`\2\d`)/, "$1 to $3")}.`;
}

function code(value) {
  return Array.isArray(value) ? value.map(code).join(", ") || "none" : `\`${JSON.stringify(value)}\``;
}

/** Descriptions are plain text, for editors. */
function prose(text) {
  return text.replace(CODE, "`$&`");
}
