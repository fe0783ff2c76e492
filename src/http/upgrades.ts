import type { Duplex } from "node:stream";
import { wrapMethod } from "../util/wrap-method.js";
import type { Exchange } from "./exchange.js";

const STATUS_LINE = /^HTTP\/1\.[01] (\d{3})/;

/**
 * Whoever takes an upgrade answers on the bare socket. The exchange finishes with the status line that goes out there.
 */
export function followUpgrade(exchange: Exchange, socket: Duplex): void {
  const onClose = (): void => finish(undefined);
  const undos = ["write", "end"].map((name) =>
    wrapMethod(
      socket,
      name,
      (base) =>
        function (...args) {
          const [chunk] = args;
          const start =
            typeof chunk === "string" ? chunk : Buffer.isBuffer(chunk) ? chunk.toString("latin1", 0, 12) : "";
          const result = base[name].apply(this, args);
          if (start !== "" || name === "end") finish(Number(STATUS_LINE.exec(start)?.[1]) || undefined);
          return result;
        },
    ),
  );
  function finish(status: number | undefined): void {
    for (const undo of undos) undo();
    socket.off("close", onClose);
    exchange.finish(status, status === undefined && socket.destroyed ? "client" : undefined);
  }
  socket.on("close", onClose);
}
