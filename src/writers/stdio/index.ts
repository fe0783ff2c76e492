// The types `standard_output` and `standard_error`. sink.ts writes to the descriptor, and stream.ts to Node's stream
// where that would not do. writer.ts chooses between the two.

import { stdioWriter } from "#node/writers/stdio/writer.js";
import { on, table, typeKey } from "../../config/schema/table.js";
import { ConsoleWriter } from "../console.js";
import { type WriterType, writerType } from "../index.js";
import { describeQueue, queueKeys, warnOfQueue } from "../queue/keys.js";

export const standardOutput = stdio("standard_output", 1, "Writes to stdout.", "stdout terminal");
export const standardError = stdio("standard_error", 2, "Writes to stderr.", "stderr");

function stdio(type: string, fd: 1 | 2, description: string, synonyms: string): WriterType {
  const stdioTable = table(() => ({
    type: typeKey(type, description),
    journal: on("Under systemd's journal, start each line with its priority."),
    ...queueKeys(false),
  }));
  return writerType({
    table: stdioTable,
    synonyms,
    reaches: "console",
    warn: warnOfQueue,
    describe: (keys) => ({ notes: [describeQueue(keys)] }),
    build(keys, context) {
      // A test runner ties what goes through the console to the test that is running.
      if (context.app.inTests) return new ConsoleWriter(context.name, fd === 1 ? "log" : "error");
      return context.thread ? stdioWriter(fd, keys, context) : new ConsoleWriter(context.name);
    },
  });
}
