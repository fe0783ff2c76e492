import { nearest } from "../../util/suggest.js";

/** Our words, each with those that other loggers, or habit, put in its place. The first that fits counts. */
const SYNONYMS: Record<string, string> = {
  off: "silent none quiet false disabled",
  error: "fatal critical severe",
  info: "notice http log information",
  debug: "verbose true",
  trace: "all silly",
  level: "loglevel minlevel rootlevel defaultlevel",
  formatter: "format formatting style",
  full: "text plain default",
  compact: "simple short",
  json: "jsonl ndjson structured",
  gcp: "google stackdriver cloudrun",
  ecs: "elastic elasticsearch",
  flat: "loki lambda cloudwatch",
  fields: "base labels defaultmeta",
  ansi: "color colour colors colours colorize colourise colored coloured",
  time: "timestamp timestamps",
  writer: "writers output outputs destination dest sink stream to",
  layer: "transport transports appender appenders handler handlers output outputs",
  profile: "env environment environments",
  path: "file filename filepath logfile destination dest",
  directory_path: "dir directory dirname folder logdir",
  max_log_files: "maxfiles keep count backups backupcount maxbackups",
  max_size: "size maxbytes maxfilesize limit",
  max_age: "retention maxdays keepdays",
  compress: "gzip zip zippedarchive compression",
  rotation: "rotate frequency interval",
  interval: "rotate rotation frequency",
  capacity: "size lines maxlines",
  extra_keys: "paths fields",
  endpoint: "url",
  stdout: "console terminal standardoutput",
  stderr: "standarderror",
};

/** The choice that is our word for this one. */
export function synonymOf(word: string, choices: readonly string[], synonyms = SYNONYMS): string | undefined {
  const plain = word.toLowerCase().replace(/[-_ ]/g, "");
  return Object.keys(synonyms).find((it) => choices.includes(it) && synonyms[it].split(" ").includes(plain));
}

/** The choice that was most likely meant by a word that is none of them. */
export function meantBy(word: string, choices: readonly string[]): string | undefined {
  return synonymOf(word, choices) ?? nearest(word, choices);
}
