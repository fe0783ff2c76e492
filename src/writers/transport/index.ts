// The type `transport`: a pino transport. Its lines are queued as those for a network are. On the writer thread,
// sink.ts hands them to a thread of the transport's own, whose program is thread.ts, and starts that again if it dies.

import type { Table } from "../../config/document.js";
import { checkCode, optionsKey } from "../../config/modules.js";
import { required, table, typeKey } from "../../config/schema/table.js";
import { text } from "../../config/schema/values.js";
import { quietly } from "../../util/index.js";
import { type WriterContext, writerType } from "../index.js";
import { QueuedWriter } from "../queue/index.js";
import { describeQueue, queueKeys, warnOfLossyQueue } from "../queue/keys.js";
import type { TransportSpec } from "./protocol.js";

const transportTable = table(() => ({
  type: typeKey("transport", "Runs a pino transport, in a thread of its own. Default: this, beside transport."),
  transport: required(text(), "The name of its package, or a path."),
  options: optionsKey("What the transport is given."),
  ...queueKeys(true, true),
}));

export default writerType({
  table: transportTable,
  reaches: "outside",
  formatter: "pino",
  check({ transport, options }, scope) {
    checkCode(transport, ["transport"], scope);
    if (options && !quietly(() => structuredClone(options)))
      scope.complain(["options"], "they go to another thread, and so can hold no function.");
  },
  warn: warnOfLossyQueue,
  describe: (keys) => ({ notes: [keys.transport, describeQueue(keys)] }),
  settings: (keys, context) => [keys, lineKeys(context)],
  build({ transport, options = {}, ...keys }, context) {
    const file = context.app.code?.find(transport) as string;
    const spec = { transport, file, options, ...lineKeys(context) } satisfies TransportSpec;
    return new QueuedWriter({ spec: { type: "transport", ...spec }, holdsLines: true }, keys, context);
  },
});

/** Where the lines of its layer have their message and their error. */
function lineKeys({ name, config }: WriterContext): Record<"messageKey" | "errorKey", string> {
  const layer: Table | undefined = Object.values(config.layer).find(({ writer }) => writer === name);
  const { msg = "msg", err = "err" } = (layer?.rename ?? {}) as Record<string, string>;
  return { messageKey: msg, errorKey: err };
}
