import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { init, readConfig, TracingConfigError } from "tracing-config";
import { describe, expect, test, vi } from "vitest";
import { FILE, messagesIn, PROJECT, ROTATING, run, sandbox, thrownBy, toml } from "../helpers.js";

const ROOT = '[filter.root]\nlevel = "info"\n';
const OUT = '[writer.out]\ntype = "standard_output"\n';
const FMT = `${ROOT}${OUT}[layer.a]\ntype = "fmt"\nwriter = "out"\n`;
const SIFT = `${ROOT}[layer.in]\ntype = "fmt"\nwriter = "\${sl:sifted}"\n[layer.s]\ntype = "sifting"\nlayer = "in"\nwriter = "out"\n`;

const read = (content) => readConfig(`${sandbox({ "tracing.toml": content })}/tracing.toml`);
const errorOf = (content) => thrownBy(() => read(content));

// In each file, the line with the problem ends in "#!".
test.each([
  ["[filter.root]\nlevel = “info” #!", "SYNTAX", "", "curly quotes"],
  [`${FMT}ansi = True #!`, "SYNTAX", "", "Write true"],
  ["[filter.root]\nlevel = info #!", "SYNTAX", "", 'needs quotes: "info"'],
  ['[filter.root]\nlevel =\u00a0"info" #!', "SYNTAX", "", "U+00A0"],
  [`${ROOT}level = "warn" #!`, "SYNTAX", "", "set twice"],
  [toml('type = "file"\ndirectory_path = "C:\\Users" #!'), "SYNTAX", "", "single quotes"],
  [toml('type = "file"\ndirectory_path = "C:\\temp\\new" #!'), "INVALID", "writer.out.directory_path", "single quotes"],
  [`${ROOT}[redact]\npatterns = ["\\bpin"] #!`, "INVALID", "redact.patterns[0]", "single quotes"],
  [`${ROOT}[redact]\npatterns = ["("] #!`, "INVALID", "redact.patterns[0]", "Invalid regular expression"],
  ['[filter.root]\nlevel = "warning" #!', "INVALID", "filter.root.level", 'Did you mean "warn"?'],
  [`${ROOT}[layers.x] #!\ntype = "fmt"`, "INVALID", "layers", 'Did you mean "layer"?'],
  [`${ROOT}[[layer]] #!\ntype = "fmt"`, "INVALID", "layer", "[layer.main]"],
  [`${ROOT}title = "x" #!`, "INVALID", "filter.root.title", "one table too deep"],
  [`${FMT}[layer.a.settings] #!\nansi = true`, "INVALID", "layer.a.settings", "too deep"],
  [`${ROOT}[layer.a.b] #!\ntype = "fmt"`, "INVALID", "layer.a.b", '[layer."a.b"]'],
  [`${FMT}directives = [] #!`, "INVALID", "layer.a.directives", "[filter.NAME]"],
  [`${FMT}level = "debug" #!`, "INVALID", "layer.a.level", 'write filter = "debug"'],
  [`${FMT}formatter = "xml" #!`, "INVALID", "layer.a.formatter", "full, compact, pretty, json"],
  [`${FMT}line = true\nline_number = false #!`, "INVALID", "layer.a.line_number", "Keep one"],
  [`${FMT}__proto__ = 1 #!`, "INVALID", "layer.a.__proto__", "unknown key"],
  [`${FMT}filter = "constructor" #!`, "INVALID", "layer.a.filter", "no filter"],
  [`${ROOT}${OUT}[layer.a]\ntype = "fmt"\nwriter = "uot" #!`, "INVALID", "layer.a.writer", 'Did you mean "out"?'],
  [`${ROOT}[layer.a] #!\ntype = "sampling"`, "INVALID", "layer.a.layer", "missing"],
  [`${ROOT}[writer.a]\ntype = "stdout" #!`, "INVALID", "writer.a.type", '"standard_output"?'],
  ['title = "empty" #!', "INVALID", "filter.root", 'level = "info" as the first line, or add a [filter.root]'],
  ['filter.root.level = "info"\nfilter.root.levl = 1 #!', "INVALID", "filter.root.levl", '"level"?'],
  ['title = """\n[filter]\n"""\n[filter]\nroot = { level = "loud" } #!', "INVALID", "filter.root.level", "choices"],
  [
    `${ROOT}directives = [\n"a", # ], "x"\n'''b\n''',\n"c=loud", #!\n]`,
    "INVALID",
    "filter.root.directives[2]",
    "c=loud",
  ],
  [`${ROOT}directives = "a=debug" #!`, "INVALID", "filter.root.directives", "a list"],
  [`${ROOT}directives = ["app debug"] #!`, "INVALID", "filter.root.directives[0]", "app=level"],
  [`${ROOT}lines = ["db.ts"] #!`, "INVALID", "filter.root.lines[0]", '"src/db.ts:42"'],
  [`${ROOT}["writer" . 'a b']\ntype = "ring_buffer"\ncapacity = 0 #!`, "INVALID", 'writer."a b".capacity', "1 or more"],
  [toml(`${FILE}\nmax_size = "1MB" #!`), "INVALID", "writer.out.max_size", '"rotating_file"'],
  [toml(`${FILE}\ncompress = true #!`), "INVALID", "writer.out.compress", '"rotating_file"'],
  [toml(`${ROTATING}\nmax_size = 1\nrotation = "daily" #!`), "INVALID", "writer.out.rotation", 'type = "file"'],
  [`${ROOT}[writer.a] #!\n${ROTATING}`, "INVALID", "writer.a", "max_size, interval or both"],
  [toml(`${ROTATING}\ninterval = "7m" #!`), "INVALID", "writer.out.interval", '"15m"'],
  [toml(`${ROTATING}\nmax_size = "10 parsecs" #!`), "INVALID", "writer.out.max_size", '"10MB"'],
  [toml(`${FILE}\nmax_age = 14 #!`), "INVALID", "writer.out.max_age", '"14d"'],
  [toml(`${FILE}\nmax_age = "1M" #!`), "INVALID", "writer.out.max_age", '"14d"'],
  [toml(`${FILE}\nmax_log_files = 0 #!`), "INVALID", "writer.out.max_log_files", "1 or more"],
  [toml(`${FILE}\nmode = 640 #!`), "INVALID", "writer.out.mode", "0o640"],
  [toml('type = "file"\nfile_name = "a/b" #!'), "INVALID", "writer.out.file_name", "directory_path"],
  [
    `${toml(FILE)}[writer.b]\ntype = "file"\ndirectory_path = "./logs/"\nfile_name = "app" #!`,
    "INVALID",
    "writer.b.file_name",
    '"out" also',
  ],
  [toml('type = "file"\nfile_name = "${sl:user}" #!'), "INVALID", "writer.out.file_name", "Only a sifting layer"],
  [`${SIFT}sift_on = ["user"] #!\n[writer.out]\n${FILE}`, "INVALID", "layer.s.sift_on[0]", "${sl:user}"],
  [`${SIFT}sift_on = ["\${meta:levl}"] #!\n[writer.out]\n${FILE}`, "INVALID", "layer.s.sift_on[0]", '"level"?'],
  [`${SIFT.trim()} #!\nsift_on = ["a"]\n${OUT}`, "INVALID", "layer.s.writer", 'type = "file"'],
  [toml('type = "file"\nfile_name = "${ev:HOME}" #!'), "INVALID", "writer.out.file_name", "env:HOME"],
  [toml(`${FILE}\nlossy = "\${env:NOT_SET_AT_ALL}" #!`), "INVALID", "writer.out.lossy", "NOT_SET_AT_ALL is not set"],
])("a slip gets its line, its key and its mend: %j", (content, code, key, mend) => {
  const error = errorOf(content);
  const lines = content.split("\n");
  const line = lines.findIndex((it) => it.endsWith("#!")) + 1;
  expect(error).toBeInstanceOf(TracingConfigError);
  expect(error.code).toBe(code);
  expect(error.issues).toEqual([
    { file: expect.stringMatching(/tracing\.toml$/), line, key, message: expect.stringContaining(mend) },
  ]);
  expect(error.message).toContain(`tracing.toml:${line}: `);
  expect(error.message).toContain(lines[line - 1]);
});

test("all problems come at once, in the order of the file", () => {
  const invalid = '[filter.root]\nlevel = "x"\n[layer.a]\ntype = "fmtt"\nansi = 1\nwriter = "gone"\n[limits]\ndeep = 1';
  expect(errorOf(invalid).issues.map(({ line }) => line)).toEqual([2, 4, 5, 6, 8]);
  expect(errorOf("[filter.root]\nlevel = info\n[capture]\nconsole = True").issues.map(({ line }) => line)).toEqual([
    2, 4,
  ]);
});

test("a custom entry that the program did not give is an error that says what to pass", () => {
  const path = sandbox({ "tracing.toml": `${toml('type = "custom"')}[layer.mine]\ntype = "custom"` });
  const { issues } = thrownBy(() => init({ path }));
  expect(issues.map(({ message }) => /init\(\{ \w+/.exec(message)[0])).toEqual(["init({ writers", "init({ layers"]);
});

test("text from the file cannot drive the terminal through an error", () => {
  expect(errorOf(`${ROOT}"\\u001b[2J" = "\u009b"`).message).not.toMatch(/[\x1b\x9b]/);
});

describe("a file as people save it", () => {
  const clean = fs.readFileSync(`${PROJECT}/examples/tracing.toml`, "utf8").replace("Shop example", "Café – 5 €");
  const utf16 = (text) => Buffer.from(text, "utf16le");

  test.each([
    ["a byte-order mark", `\ufeff${clean}`],
    ["UTF-16", utf16(`\ufeff${clean}`)],
    ["UTF-16, big-endian", utf16(`\ufeff${clean}`).swap16()],
    ["UTF-16 without a mark", utf16(clean)],
    ["Windows-1252", Buffer.from(clean.replace("–", "\x96").replace("€", "\x80"), "latin1")],
    ["CRLF", clean.replaceAll("\n", "\r\n")],
    ["CR", clean.replaceAll("\n", "\r")],
    [
      "upper case",
      clean.replace(/"(info|fmt|json|file|daily|close)"(?<!writer = "daily")/g, (word) => word.toUpperCase()),
    ],
    ["numbers as strings", clean.replace("= 100", '= "100"')],
  ])("gives the clean result: %s", (_, content) => {
    expect(read(content)).toEqual(read(clean));
  });

  test("another code page gets a warning with the line", async () => {
    const dir = sandbox({
      "tracing.toml": Buffer.from(`# \xe9\n${toml('type = "file"\ndirectory_path = "\xeb\xee\xe3"')}`, "latin1"),
    });
    expect(messagesIn((await run(dir, "init()")).stderr)).toEqual([expect.stringMatching(/toml:11: .*Windows-1252/)]);
  });

  test("over 1 MB, binary, or not a regular file is refused", () => {
    const dir = sandbox({
      "big.toml": `${ROOT}#${"x".repeat(1024 * 1024)}`,
      "binary.toml": Buffer.from([1, 2, 0, 0, 3]),
    });
    execFileSync("mkfifo", [`${dir}/pipe.toml`]);
    const refusals = ["big.toml", "binary.toml", "pipe.toml", "."].map((name) =>
      thrownBy(() => readConfig(`${dir}/${name}`)),
    );
    expect(refusals.map(({ code }) => code)).toEqual(Array(4).fill("UNREADABLE"));
    expect(refusals.map(({ message }) => /1 MB|encoding|regular/.exec(message)[0])).toEqual([
      "1 MB",
      "encoding",
      "regular",
      "regular",
    ]);
  });
});

describe("warnings", () => {
  const warningsOf = async (content) => messagesIn((await run(sandbox({ "tracing.toml": content }), "init()")).stderr);

  test.each([
    [`${FMT}filter = "own"\n[filter.own]\nlevel = "debug" #!`, "more verbose than the root"],
    [`${FMT}[writer.spare] #!\ntype = "standard_error"`, "unused"],
    [`${FMT}[filter.spare] #!`, "unused"],
    [FMT.replace(ROOT, `${ROOT}directives = ["[request]=off"] #!\n`), "silences nothing"],
    [FMT.replace(ROOT, `${ROOT}directives = ["warning"] #!\n`), 'Did you mean "warn"?'],
    [FMT.replace(ROOT, `${ROOT}directives = ["a=info", #!\n"a=debug"]\n`), "a later directive"],
    [`${FMT}flatten_event = true #!`, 'formatter = "json"'],
    [toml(`${FILE}\nrotation = "never"\nmax_log_files = 3 #!`), "only one file"],
    [toml('type = "standard_output"\nlossy = true #!'), "non_blocking"],
    ["[filter.root] #!", "nothing is written"],
    [FMT.replace('"info"', '"${env:NOT_SET:-}" #!'), "means trace"],
    [FMT.replace(ROOT, `${ROOT}directives = ["db:debug"] #!\n`), '"db=debug"?'],
    [toml('type = "file"\ndirectory_path = "$NOT_SET/logs" #!'), "${env:NOT_SET}"],
    [toml('type = "file"\nfile_name = "app.log" #!'), "twice"],
    [`${FMT}[redact]\npatterns = ["/sk_.+/g"] #!`, "slashes"],
    [`${FMT}formatter = "flat"\nansi = true #!`, "JSON is never coloured"],
    [`${FMT}rename = { a = "b" } #!`, "unless formatter is one of flat"],
    [`${FMT}facility = "local3" #!`, 'formatter = "syslog"'],
    [`${FMT}formatter = "flat"\ntype_suffixes = true #!`, 'formatter = "ecs"'],
    [`${FMT}options = { a = 1 } #!`, 'formatter = "custom"'],
    [`${FMT}formatter = "json"\nomit = ["a"] #!`, 'Write formatter = "flat"'],
    [`${FMT}formatter = "gcp"\ntime_format = "HH:mm" #!`, "only its own times"],
    [`${FMT}formatter = "pino"\ntimezone = "local" #!`, 'Add time_format = "iso"'],
    [`${FMT}time = false\ntimezone = "local" #!`, "time = false"],
    [`${FMT}pattern = "{message}"\ntime_format = "HH:mm" #!`, "{time}"],
    [`${FMT}pattern = "{message}"\nthread_ids = true #!`, "beside a pattern"],
    [toml('type = "ring_buffer"\ndump_on = "error" #!'), "without dump_to"],
    [`${FMT}[http]\nclient = false\npropagate_to = ["a.test"] #!`, "client = false"],
    [`${FMT}[http]\naccess_log = false\nheaders = ["referer"] #!`, "access_log = false"],
    [`${FMT}[http]\nignore = ["/health?full"] #!`, "never matches"],
    [`${FMT}[redact]\nexcept_keys = ["colour"] #!`, "not secret"],
    [`${FMT}[limits]\nstring = "10MB" #!`, "Raise limits.event"],
    [`${FMT.replace('"fmt"', '"json"')}event_spans = false\nspan_id = true #!`, "event_spans = false"],
    [`format = "flat" #!\n${FMT.replace("layer.a", "layer.main")}formatter = "gcp"`, "layers main and file"],
    [
      `${SIFT.replace(OUT, "")}sift_on = ["id"]\n[writer.out]\npath = "\${sl:id}.log"\nsymlink = "now.log" #!`,
      "many live files",
    ],
    [`${ROOT}[layer.o]\ntype = "otlp"\nsignals = [] #!`, "nothing is sent"],
    [`${ROOT}[layer.o]\ntype = "otlp"\nsignals = ["logs"]\nmetric_labels = ["a"] #!`, 'signals has "metrics"'],
    [`${FMT}filter = "own"\n[filter.own]\nlevel = "info"\nenv_replaces = true #!`, "env names a variable"],
    [`${FMT}filter = "own"\n[filter.own]\nlevel = "warn"\nbelow = "warn" #!`, "no event passes"],
    [`${FMT}filter = "own"\n[filter.own]\nlevel = "info"\nrate_limit_by = "target" #!`, "rate_limit = 100"],
  ])("%j", async (content, words) => {
    const line = content.split("\n").findIndex((it) => it.endsWith("#!")) + 1;
    const warnings = await warningsOf(content);
    expect(warnings).toEqual([expect.stringContaining(words)]);
    expect(warnings[0]).toContain(`tracing.toml:${line}: `);
  });

  test("a layer filter that root lets something reach gets none", async () => {
    const content = `${FMT.replace(ROOT, `${ROOT}directives = ["db=debug"]\n`)}filter = "own"\n[filter.own]\nlevel = "debug"`;
    expect(await warningsOf(content)).toEqual([]);
  });
});

describe("interpolation", () => {
  const censor = (text) => read(`${ROOT}[redact]\ncensor = '${text}'`).redact.censor;
  const chain = (count, value) => {
    for (let i = 0; i < count; i++) vi.stubEnv(`V${i}`, value(`\${env:V${i + 1}}`));
  };

  test("variables, fallbacks, the process and literals", () => {
    vi.stubEnv("A", "a-${env:B}");
    vi.stubEnv("B", "$& ${other}");
    vi.stubEnv("EMPTY", "");
    expect(censor("${env:A}")).toBe("a-$& ${other}");
    expect(censor("${env:EMPTY}|${env:EMPTY:-x}|${env:NOT_SET:-${env:NOR_THIS:-a:b}}|${env:B:-${env:NOT_SET}}")).toBe(
      "|x|a:b|$& ${other}",
    );
    expect(censor("${process:pid} ${app:name} $${env:A} $5")).toBe(`${process.pid} tracing-config \${env:A} $5`);
  });

  test("numbers and booleans may come from variables", () => {
    vi.stubEnv("N", "12");
    const config = read(toml(`${FILE}\nmax_log_files = "\${env:N}"\nlossy = "\${env:NOT_SET:-TRUE}"`));
    expect(config.writer.out).toMatchObject({ max_log_files: 12, lossy: true });
  });

  test("25 levels resolve, and 26 do not", () => {
    chain(25, (next) => next);
    vi.stubEnv("V25", "end");
    expect(censor("${env:V1}")).toBe("end");
    expect(() => censor("${env:V1}${env:V0}")).toThrow("more than 25 deep");
  });

  test("a loop is refused, by name", () => {
    vi.stubEnv("A", "${env:B}");
    vi.stubEnv("B", "${env:A}");
    expect(() => censor("${env:A}")).toThrow("A → B → A");
  });

  test("variables that multiply are refused, or come to nothing, without being expanded in full", () => {
    chain(20, (next) => next.repeat(10));
    vi.stubEnv("V20", "x");
    expect(() => censor("${env:V0}")).toThrow("64 KB");
    vi.stubEnv("V20", "");
    expect(censor("${env:V0}")).toBe("");
  });
});
