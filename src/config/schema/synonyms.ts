import { nearest } from "../../util/suggest.js";

/** Our words, each with those that other loggers, or habit, put in its place. The first that fits counts. */
const SYNONYMS: Record<string, string> = {
  off: "silent none quiet false disabled",
  error: "fatal critical severe",
  warn: "warning",
  info: "notice http log information",
  debug: "verbose true",
  trace: "all silly notset finest",
  level: "loglevel minlevel rootlevel defaultlevel threshold",
  filter: "level loglevel minlevel threshold",
  formatter: "format formatting style layout logformat",
  pattern: "format fmt formatter layout template conversionpattern logformat messageformat printf",
  full: "text plain default",
  compact: "simple short",
  json: "jsonl ndjson structured",
  gcp: "google stackdriver cloudrun",
  ecs: "elastic elasticsearch",
  flat: "loki lambda cloudwatch",
  fields: "base labels defaultmeta name app appname application service servicename",
  ansi: "color colour colors colours colorize colourise colored coloured",
  time: "timestamp timestamps",
  time_format: "time timestamp timestamps timestampformat timeformat dateformat datefmt translatetime",
  omit: "ignore exclude hide",
  writer: "writers output outputs destination dest sink stream to",
  layer: "transport transports appender appenders handler handlers output outputs",
  profile: "env environment environments",
  path: "file filename filepath logfile destination dest",
  directory_path: "dir directory dirname folder logdir",
  max_log_files: "maxfiles keep count backups backupcount maxbackups numbackups maxbackupindex maxhistory maxindex max",
  max_size: "size maxbytes maxfilesize maxlogsize limit",
  max_age: "retention maxdays keepdays daystokeep maxfiles keep age",
  max_total_size: "totalsizecap totalsize maxtotal",
  symlink: "symlinkname link",
  compress: "gzip zip zippedarchive compression",
  rotation: "rotate frequency interval when datepattern",
  interval: "rotate rotation frequency when datepattern",
  capacity: "size lines maxlines",
  extra_keys: "paths fields",
  endpoint: "url",
  stdout: "console terminal standardoutput",
  stderr: "standarderror",
};

/** A word without its case and its separators. */
export function plainWord(word: string): string {
  return word.toLowerCase().replace(/[-_ ]/g, "");
}

/** The choices that may be our word for this one, the most likely first. */
export function synonymsOf(word: string, choices: readonly string[], synonyms = SYNONYMS): string[] {
  return Object.keys(synonyms).filter(
    (it) => choices.includes(it) && synonyms[it].split(" ").includes(plainWord(word)),
  );
}

export function synonymOf(word: string, choices: readonly string[], synonyms = SYNONYMS): string | undefined {
  return synonymsOf(word, choices, synonyms)[0];
}

/** The choice that was most likely meant by a word that is none of them. */
export function meantBy(word: string, choices: readonly string[]): string | undefined {
  return synonymOf(word, choices) ?? nearest(word, choices);
}
