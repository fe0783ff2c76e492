// What `file` and `rotating_file` are both checked for, and how `check` describes them.

import type { CheckScope, Description, Scope } from "../../config/table-type.js";
import { describeQueue, warnOfQueue } from "../queue/keys.js";
import { obstacleTo } from "./disk.js";
import { type FileKeys, hasFiles, PATH_KEYS, placeholdersIn } from "./keys.js";
import { pathPattern } from "./places.js";

export function checkPlace(keys: FileKeys, { name, config, app, complain, isSound }: CheckScope): void {
  const users = Object.values(config.layer).filter(({ writer }) => writer === name);
  // A sifting layer checks the placeholders of its writer itself.
  const isUnfilled = users.length > 0 && !users.some((it) => "sift_on" in it || "layer" in it);
  for (const key of PATH_KEYS) {
    const meta = typeof keys[key] === "string" && /\$\{(meta:[^}]*)\}/.exec(keys[key]);
    if (meta) complain([key], `in a writer's path, write \${sl:${meta[1]}}.`);
    for (const used of isUnfilled ? placeholdersIn(keys[key]) : [])
      complain([key], `nothing gives \${sl:${used}} a value. Only a sifting layer fills it in.`);
  }
  if (app.cwd === undefined || !isSound("writer", name)) return;
  const pattern = pathPattern(keys, app);
  const [owner] = Object.entries(config.writer).find(
    ([other, it]) => isSound("writer", other) && hasFiles(it) && pathPattern(it, app) === pattern,
  ) ?? [name];
  const fix = "Change its path or file_name, or let both layers name the same writer.";
  if (owner !== name) complain(["file_name"], `writer "${owner}" also writes to ${pattern}. ${fix}`);
}

export function warnOfPlace(keys: FileKeys, scope: Scope): void {
  const variable = /^\$(\w+)|%(\w+)%/.exec(keys.directory_path ?? "");
  if (variable) {
    const fix = `For a variable, write \${env:${variable[1] ?? variable[2]}}, and set it.`;
    scope.complain(["directory_path"], `${variable[0]} is taken as it is. ${fix}`);
  }
  if (keys.file_name?.endsWith(`.${keys.file_ext}`))
    scope.complain(["file_name"], `.${keys.file_ext} is added from file_ext, so the name will have it twice.`);
  warnOfQueue(keys, scope);
}

export function describePlace(keys: FileKeys, { app, complain }: Scope, notes: unknown[]): Description {
  const destination = pathPattern(keys, app);
  const obstacle = keys.fallback && obstacleTo(destination);
  if (obstacle) complain(["directory_path"], `cannot write there: ${obstacle}. Its lines would go to stderr.`);
  return {
    notes: [
      ...notes,
      keys.max_total_size && `at most ${keys.max_total_size}`,
      keys.fallback && `else ${keys.fallback}`,
      describeQueue(keys),
    ],
    destination,
  };
}
