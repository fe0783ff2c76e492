// The entry `tracing-config/tunnel`: a guest, which is a thread or a child process, logs through its host's pipeline.
// A sender turns events and spans into messages, a channel carries them, and a receiver replays them.
export { adopt } from "./adopt.js";
export { connect } from "./connect.js";
export { createSender } from "./create-sender.js";
export { createReceiver } from "./receiver.js";
export type { Link, Receiver } from "./types.js";
