// The type `tcp`. Its sink is asynchronous, so only the writer thread runs it.

import { off, table, typeKey } from "../../config/schema/table.js";
import { addressKeys } from "../address.js";
import { writerType } from "../index.js";
import { QueuedWriter } from "../queue/index.js";
import { describeQueue, queueKeys, warnOfLossyQueue } from "../queue/keys.js";

const tcpTable = table(() => ({
  type: typeKey("tcp", "Sends lines over a TCP connection, which it makes again by itself."),
  ...addressKeys(),
  tls: off("Encrypt, and check the receiver's certificate."),
  ...queueKeys(true, true),
}));

export default writerType({
  table: tcpTable,
  reaches: "outside",
  warn: warnOfLossyQueue,
  describe: (keys) => ({ notes: [`${keys.host}:${keys.port}`, keys.tls && "TLS", describeQueue(keys)] }),
  build({ host, port, tls, ...keys }, context) {
    const non_blocking = keys.non_blocking && !context.app.inTests;
    return new QueuedWriter(
      { spec: { type: "tcp", host, port, tls }, framing: "stream" },
      { ...keys, non_blocking },
      context,
    );
  },
});
