// The type `json`: each event with all that is known of its spans.

import { layerKeys, writerKey } from "../config/schema/layer.js";
import { alias, off, on, table, typeKey } from "../config/schema/table.js";
import { DetailedJsonFormat } from "../formats/json/detailed.js";
import { layerType } from "./index.js";
import { LineLayer } from "./line-layer.js";

const jsonTable = table(() => ({
  type: typeKey("json", "Writes each event as JSON, with all that is known of its spans."),
  writer: writerKey(),
  ...layerKeys(),
  pretty: off("Indent each event over several lines."),
  trailing_comma: off("End each event with a comma."),
  span_id: off("Give each span's id."),
  span_uuid: on("Give each span's UUID."),
  span_timestamp: off("Give each span's start time."),
  span_level: on("Give each span's level."),
  span_name: on("Give each span's name."),
  span_target: on("Give each span's target."),
  span_module_path: off("Give each span's target again, as module_path."),
  span_file: on("Give the file that started each span."),
  span_line: on("Give the line that started each span."),
  span_fields: on("Give each span's fields."),
  event_timestamp: on("Give the event's time."),
  event_level: on("Give the event's level."),
  event_name: on("Give a name for the event."),
  event_target: on("Give the event's target."),
  event_module_path: off("Give the event's target again, as module_path."),
  event_file: off("Give the caller's file."),
  event_line: off("Give the caller's line."),
  event_fields: on("Give the event's message and fields."),
  event_span_id: on("Give the id of the innermost span."),
  event_span_uuid: on("Give the UUID of the innermost span."),
  event_spans: on("List the enclosing spans."),
  pretty_json: alias("pretty"),
}));

export default layerType({
  table: jsonTable,
  warn(keys, { complain }) {
    for (const key of ["span_id", "span_timestamp", "span_module_path"] as const)
      if (keys[key] && !keys.event_spans) complain([key], "has no effect with event_spans = false.");
  },
  build: (keys, { writer, sifter }) =>
    new LineLayer(new DetailedJsonFormat(keys), { phases: [], failures: false }, writer, sifter),
});
