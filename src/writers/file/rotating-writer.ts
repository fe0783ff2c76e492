import type { Writer } from "../../core/stages.js";
import type { WriterContext } from "../index.js";
import { withFallback } from "./fallback-sink.js";
import { FileSink } from "./file-sink.js";
import type { FileKeys } from "./keys.js";
import { lockPlace } from "./lock.js";
import { pathOf } from "./names.js";
import { allocateOpenFiles } from "./open-files.js";
import { placeFor } from "./places.js";
import { RotatingSink, type RotatingSpec } from "./rotating-sink.js";
import { FileWriter, testPlace } from "./writer.js";

export function rotatingWriter(
  keys: FileKeys,
  cuts: Pick<RotatingSpec, "maxSize" | "interval" | "compress">,
  isNumbered: boolean,
  context: WriterContext,
): Writer {
  const wanted = placeFor(keys, context.app);
  const fallback = testPlace(keys, context, wanted.directory, pathOf(wanted));
  const { place, release } = lockPlace(wanted);
  const spec = {
    type: isNumbered ? "numbered" : "rotating",
    place,
    ...cuts,
    openFiles: allocateOpenFiles(1),
    fallback,
  };
  // Only the writer thread can cut a numbered file. This one appends to it when there is no such thread.
  const own = isNumbered ? new FileSink({ ...spec, rotation: "never", startTime: 0 }) : new RotatingSink(spec);
  const sink = withFallback(own, fallback);
  return new FileWriter(
    { spec, sink, hasBackgroundWork: true, livePath: () => pathOf(place), unlock: release },
    keys,
    context,
  );
}
