// What `adopt` and `connect` say to each other.
import type { Limits, Redaction, Summary } from "../interop.js";
import type { Message } from "./messages.js";

/**
 * A guest numbers its messages. Until it has heard from its host it keeps them too, and then sends them again, followed
 * by `resent`: the host may have started to listen only after they first went. Later packets get a bare `resent`.
 */
export type GuestPacket = { type: "hello" | "resent" | "goodbye" } | { type: "message"; n: number; message: Message };

export interface HostPacket {
  /** Absent while the host wants everything. */
  summary: Summary | undefined;
  limits: Limits;
  /** The guest applies this to the events that it prints itself, when it cannot reach the host. */
  redaction: Omit<Redaction, "patterns"> & { patterns: [source: string, flags: string][] };
}
