// The type `udp`. Its sink is asynchronous, so only the writer thread runs it.

import { preset, table, typeKey } from "../../config/schema/table.js";
import { toBytes } from "../../config/schema/units.js";
import { size } from "../../config/schema/values.js";
import { addressKeys } from "../address.js";
import { writerType } from "../index.js";
import { QueuedWriter } from "../queue/index.js";
import { describeQueue, queueKeys, warnOfLossyQueue } from "../queue/keys.js";

const udpTable = table(() => ({
  type: typeKey("udp", "Sends each line as one datagram."),
  ...addressKeys(),
  max_size: preset(size("64B", "65507B"), "8KB", "The largest datagram. A longer line is cut, and marked."),
  ...queueKeys(true, true),
}));

export default writerType({
  table: udpTable,
  reaches: "outside",
  warn: warnOfLossyQueue,
  describe: (keys) => ({ notes: [`${keys.host}:${keys.port}`, describeQueue(keys)] }),
  build({ host, port, max_size, ...keys }, context) {
    const spec = { type: "udp", host, port, maxSize: toBytes(max_size) };
    const non_blocking = keys.non_blocking && !context.app.inTests;
    return new QueuedWriter({ spec, framing: "datagram" }, { ...keys, non_blocking }, context);
  },
});
