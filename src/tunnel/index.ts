export { adopt } from "./adopt.js";
export { connect } from "./connect.js";
export { createSender } from "./create-sender.js";
export { createReceiver } from "./receiver.js";
export type { Link, Receiver } from "./types.js";
