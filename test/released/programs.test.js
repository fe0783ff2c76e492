// The names that a program or a script may use: exports, members, types, commands and flags.
import fs from "node:fs";
import { expect, test } from "vitest";
import { ONE_FILE, PROJECT, toml } from "../helpers.js";
import { cli, describeReleases, fixture, missingFrom, node, onBoth, readJson } from "./helpers.js";

const exportsOf = (directory) => Object.entries(readJson(`${directory}/package.json`).exports);

/** As `ENTRY NAME`, all that the declarations of each entry export. */
const typesOf = (directory, how) =>
  exportsOf(directory).flatMap(([entry, it]) => {
    const file = (it.node ?? it)[how]?.types;
    const lists = file ? fs.readFileSync(`${directory}/${file}`, "utf8").matchAll(/export (?:type )?\{(.*?)\}/gs) : [];
    return [...lists].flatMap(([, list]) => list.match(/\w+(?=\s*(?:,|$))/g)?.map((name) => `${entry} ${name}`) ?? []);
  });

/** As `TYPE.MEMBER`, the members of each exported interface, with those that it inherits. */
function membersOf(directory) {
  const declarations = fs
    .readdirSync(`${directory}/dist/types`, { recursive: true })
    .filter((it) => it.endsWith(".d.ts"))
    .map((it) => fs.readFileSync(`${directory}/dist/types/${it}`, "utf8"))
    .join("\n");
  const keysOf = (type) => {
    const [, head = "", body = ""] = declarations.match(RegExp(`interface ${type}\\b(.*)\\{\\n([^]*?)\\n\\}`)) ?? [];
    const bases = (head.match(/extends ([\w, ]+) $/) ?? declarations.match(RegExp(`type ${type} = (\\w+) &`)))?.[1];
    return [
      ...(body.match(/(?<=^ {4}(?:readonly )?)\w+(?=[?:(<])/gm) ?? []),
      ...(bases?.split(", ").flatMap(keysOf) ?? []),
    ];
  };
  const names = new Set(typesOf(directory, "import").map((it) => it.split(" ")[1]));
  return [...names].flatMap((type) => keysOf(type).map((key) => `${type}.${key}`));
}

/** What `fixtures/exports.mjs` finds of these entries, in ours and in the release. */
function found({ release, withBoth }, entries, ...flags) {
  const dir = withBoth({ "tracing.toml": toml(ONE_FILE), "main.mjs": fixture("exports.mjs") });
  const wanted = JSON.stringify({ entries: entries.map(([it]) => it.slice(1)), members: membersOf(release) });
  return onBoth(async (name) => JSON.parse(await node(dir, ...flags, "main.mjs", name, wanted)));
}

describeReleases("0.1", ({ release, withBoth }) => {
  test("every export is there, with every member of the guard, of a logger and of a span", async () => {
    const [ours, theirs] = await found({ release, withBoth }, exportsOf(release));
    expect(theirs).toEqual(
      expect.arrayContaining([
        "imported /tunnel adopt function",
        "required /http logsHandler function",
        "Span.record function",
        "TestGuard.flush function",
        "Receiver.persist function",
      ]),
    );
    expect(missingFrom(ours, theirs)).toEqual([]);
  });

  test.each(["import", "require"])("every exported type is there for %s", (how) => {
    expect(typesOf(release, how)).toEqual(expect.arrayContaining([". Guard", "./http TraceOptions"]));
    expect(missingFrom(typesOf(PROJECT, how), typesOf(release, how))).toEqual([]);
  });

  test("every member of an exported interface is declared, and so every option", () => {
    expect(membersOf(release)).toEqual(expect.arrayContaining(["InitOptions.path", "TraceOptions.extract"]));
    expect(missingFrom(membersOf(PROJECT), membersOf(release))).toEqual([]);
  });

  test("every command is there, with each of its flags", async () => {
    const dir = withBoth();
    const flagsOf = async (name) => {
      const help = await cli(dir, name, "--help");
      const commands = help.match(/(?<=^ {2})[a-z]+/gm);
      const helps = await Promise.all(commands.map((command) => cli(dir, name, command, "--help")));
      const flagsIn = (text) => text.match(/(?<= )--?[a-z][\w-]*/g) ?? [];
      return [
        ...flagsIn(help),
        ...commands.flatMap((it, i) => [it, ...flagsIn(helps[i]).map((flag) => `${it} ${flag}`)]),
      ];
    };
    const [ours, theirs] = await onBoth(flagsOf);
    expect(theirs).toContain("view --follow");
    expect(missingFrom(ours, theirs)).toEqual([]);
  });
});

describeReleases("0.2", ({ release, withBoth }) => {
  test.each(["browser", "worker", "workerd", "edge-light"])(
    "every export of the web build is there for %s",
    async (host) => {
      const entries = exportsOf(release).filter(([, it]) => it[host]);
      const [ours, theirs] = await found({ release, withBoth }, entries, `--conditions=${host}`);
      expect(theirs).toEqual(expect.arrayContaining(["web /api", "required  init function", "Span.record function"]));
      expect(missingFrom(ours, theirs)).toEqual([]);
    },
  );

  test.each([
    ["check --entry app/main.js --name shop --profile production", "production.log"],
    ["check --entry app/main.js --name shop --test", "tracing-shop-test.toml"],
    ["which --entry app/main.js --name shop", "tracing-shop.toml"],
    ["which --entry app/main.js --name shop --test", "tracing-shop-test.toml"],
  ])("`%s` chooses %s", async (command, choice) => {
    const dir = withBoth({
      "app/main.js": "",
      "app/tracing-shop.toml": 'level = "info"\n[profile.production.layer.main]\nwriter = { path = "production.log" }',
      "app/tracing-shop-test.toml": 'level = "debug"',
    });
    const [ours, theirs] = await onBoth((name) => cli(dir, name, ...command.split(" ")));
    const linesOf = (text) => text.split("\n").filter((it) => it.includes(choice));
    expect(linesOf(theirs)).not.toEqual([]);
    expect(linesOf(ours)).toEqual(linesOf(theirs));
  });
});
