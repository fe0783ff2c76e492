// The text of src/formats/flat/ecs-fields.ts, from Elastic's own list of fields.
import { EcsFlat, EcsVersion } from "@elastic/ecs";

/** What each of Elasticsearch's types takes. A type that is not here takes any text. */
const KINDS = {
  long: "number",
  float: "number",
  double: "number",
  scaled_float: "number",
  integer: "integer",
  boolean: "boolean",
  date: "date",
  ip: "ip",
  geo_point: "point",
};

export function ecsFields() {
  const top = {};
  for (const [path, { type }] of Object.entries(EcsFlat)) {
    const steps = path.split(".");
    const holder = steps.slice(0, -1).reduce((it, step) => (it[step] ??= {}), top);
    holder[steps.at(-1)] ??= /^(?:object|nested|flattened)$/.test(type) ? {} : (KINDS[type] ?? "");
  }
  for (const [path, { type }] of Object.entries(EcsFlat))
    if (type === "nested") path.split(".").reduce((it, step) => it[step], top)["[]"] = "";
  // ECS uses one group of fields in many places, so equal groups are written once.
  const groups = [];
  const indexOf = (group) => {
    const members = Object.entries(group).map(([name, it]) =>
      it === "" ? name : `${name}:${typeof it === "string" ? it : indexOf(it)}`,
    );
    if (!groups.includes(members.join(" "))) groups.push(members.join(" "));
    return groups.indexOf(members.join(" "));
  };
  indexOf(top);
  return `// The fields of the Elastic Common Schema ${EcsVersion}, from @elastic/ecs. \`npm run schema\` writes this file.

/**
 * Each item lists the members of an object, and the last those of a whole document. After a member's name may come its
 * kind, or the index of its own members. A member with neither takes text. \`[]\` marks an object of type nested.
 */
export const ECS_GROUPS: readonly string[] = [
${groups.map((it) => `  "${it}",\n`).join("")}];
`;
}
