import type { Writer } from "../../core/stages.js";
import type { WriterContext } from "../index.js";
import { withFallback } from "./fallback-sink.js";
import { type FileKeys, hasFiles } from "./keys.js";
import type { Place, Rotation } from "./names.js";
import { allocateOpenFiles } from "./open-files.js";
import { placeFor } from "./places.js";
import { fixedDirectory } from "./sifted-paths.js";
import { SiftedSink } from "./sifted-sink.js";
import { FileWriter, lockIfPerRun, testPlace } from "./writer.js";

/** The `file` writer of the context's name, with a file for each key that comes with a line. */
export function siftedWriter(maxOpen: number, context: WriterContext): Writer {
  const keys = context.config.writer[context.name] as FileKeys & { rotation: Rotation };
  const place = placeFor(keys, context.app);
  const directory = fixedDirectory(place);
  const fallback = testPlace(keys, context, directory);
  const files = { place, rotation: keys.rotation, startTime: context.startTime, openFiles: allocateOpenFiles(maxOpen) };
  const spec = { type: "sifted", ...files, neighbours: neighboursOf(context), fallback };
  const sink = withFallback(new SiftedSink(spec), fallback);
  return new FileWriter(
    { spec, sink, hasOwnLines: true, unlock: lockIfPerRun(spec, directory, context) },
    keys,
    context,
  );
}

/** The places of all other writers. */
export function neighboursOf({ name, config, app }: WriterContext): Place[] {
  return Object.entries(config.writer).flatMap(([other, it]) =>
    other !== name && hasFiles(it) ? placeFor(it, app) : [],
  );
}
