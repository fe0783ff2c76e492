// The type `tcp`. Its sink is asynchronous, so only the writer thread runs it.

import { QueuedWriter } from "#node/writers/queue/index.js";
import { show } from "../../config/document.js";
import { off, required, table, typeKey } from "../../config/schema/table.js";
import { countUpTo, text } from "../../config/schema/values.js";
import { writerType } from "../index.js";
import { describeQueue, queueKeys, warnOfQueue } from "../queue/keys.js";

const tcpTable = table(() => ({
  type: typeKey("tcp", "Sends lines over a TCP connection, which it makes again by itself."),
  host: required(
    text((host) =>
      /^[\w.:%-]+$/.test(host) && !/^[^:]+:\d+$/.test(host)
        ? undefined
        : `${show(host)} is not a host name or address. The port has a key of its own.`,
    ),
    "The receiver's name or address.",
  ),
  port: required(countUpTo(65_535), "The receiver's port."),
  tls: off("Encrypt, and check the receiver's certificate."),
  ...queueKeys(true, true),
}));

export default writerType({
  table: tcpTable,
  needsNode: true,
  reaches: "outside",
  // `lossy` is on by default, so it may not have been written.
  warn: (keys, scope) => warnOfQueue({ ...keys, lossy: false }, scope),
  describe: (keys) => ({ notes: [`${keys.host}:${keys.port}`, keys.tls && "TLS", describeQueue(keys)] }),
  build({ host, port, tls, ...keys }, context) {
    const non_blocking = keys.non_blocking && !context.app.inTests;
    return new QueuedWriter({ spec: { type: "tcp", host, port, tls } }, { ...keys, non_blocking }, context);
  },
});
